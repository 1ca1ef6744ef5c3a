package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Field.Role;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.tree.Ciphertext;
import dev.holdfast.serdes.shared.tree.ExtendedJson;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Unset;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns a decoded value into what a {@link Row} holds, which is the same for every encoding. */
public final class Scalars {
  /**
   * A member of the object that is sent for a CSV cell that is both a label and an amount or a
   * time. This member holds the amount or time in plain form, and the member "text" holds the cell
   * as written.
   */
  public static final String PLAIN = "$plain";

  private static final List<List<String>> SECONDS_AND_NANOS =
      List.of(
          List.of("seconds", "nanos"),
          List.of("seconds", "nanoseconds"),
          List.of("_seconds", "_nanoseconds"),
          List.of("epochSecond", "nano"));

  private Scalars() {}

  /**
   * Converts a decoded value for the field's role. The zone applies to times that have none of
   * their own.
   */
  static Object of(Object value, Field field, ZoneId zone) {
    if (value instanceof String || value instanceof Marker || value instanceof Rejection) {
      return value;
    }
    Role role = field.role();
    if (value instanceof Long) {
      return role == Role.NUMBER || role == Role.TIME ? value : value.toString();
    }
    if (value instanceof Numeral number) {
      return canonical(number);
    }
    if (value instanceof Double) {
      return role == Role.NUMBER ? value : canonical(new Numeral(value.toString()));
    }
    if (value instanceof ReadTime time) {
      // A time in a key is written as if in UTC, so that configuring a zone later does not change
      // keys.
      return role == Role.TIME ? time : time.text(role == Role.KEY ? ZoneOffset.UTC : zone);
    }
    return value instanceof Struct struct
        ? (role == Role.MARKER ? Marker.OBJECT : ofObject(struct, field, zone))
        : ofRarer(value, field, zone);
  }

  private static Object ofRarer(Object value, Field field, ZoneId zone) {
    if (value instanceof List<?> elements) {
      return elements.stream().map(element -> of(element, field, zone)).toList();
    }
    if (value instanceof Unset unset) {
      return of(unset.value(), field, zone);
    }
    if (value instanceof LocalDate date && field.role() == Role.TIME) {
      return ReadTime.of(date.atStartOfDay(), null);
    }
    if (value instanceof Ciphertext secret
        && !(secret.isRepeatable() && field.role() == Role.KEY)) {
      return field.reject(
          "the field "
              + Text.quote(field.name())
              + " is encrypted by its schema's ruleSet, and Holdfast cannot decrypt it");
    }
    return value.toString();
  }

  static Object canonical(Numeral number) {
    try {
      return number.canonical();
    } catch (Rejection outOfRange) {
      return outOfRange;
    }
  }

  /** Some objects stand for one number, time, id or name. */
  private static Object ofObject(Struct struct, Field field, ZoneId zone) {
    Role role = field.role();
    Object unwrapped = ExtendedJson.unwrap(struct);
    if (!(unwrapped instanceof Struct)) {
      return of(unwrapped, field, zone);
    }
    if (ConnectTypes.isDecimal(struct)) {
      return ConnectTypes.decimalIn(struct, field);
    }
    if (struct.has(PLAIN)) {
      return of(struct.get(role == Role.NUMBER || role == Role.TIME ? PLAIN : "text"), field, zone);
    }
    if (struct.has(Placeholders.TEXT)) {
      return Placeholders.TEXT;
    }
    return switch (role) {
      case NUMBER -> money(struct);
      case TIME -> time(struct);
      case OP, LABEL, FILTER -> branch(struct, role);
      default -> Marker.OBJECT;
    };
  }

  /**
   * The name of a union's branch. A schema's reader puts it in {@link Struct#TYPE}. In JSON, an op
   * may also be an object whose only member is named after the branch.
   */
  private static Object branch(Struct struct, Role role) {
    return struct.exactly(Struct.TYPE) instanceof String type
        ? type
        : role == Role.OP && struct.size() == 1 ? struct.name(0) : Marker.OBJECT;
  }

  private static Object money(Struct struct) {
    String code = struct.has("currencyCode") ? "currencyCode" : "currency_code";
    Long units = whole(struct.get("units"));
    Long nanos = whole(struct.get("nanos"));
    if (!struct.has(code)
        || units == null
        || nanos == null
        || !List.of(code, "units", "nanos").containsAll(struct.names())) {
      return Marker.OBJECT;
    }
    BigDecimal amount = BigDecimal.valueOf(nanos, 9).add(BigDecimal.valueOf(units));
    return new Money(amount.stripTrailingZeros().toPlainString(), struct.text(code));
  }

  private static Object time(Struct struct) {
    for (List<String> names : SECONDS_AND_NANOS) {
      Long seconds = whole(struct.get(names.get(0)));
      Long nanos = whole(struct.get(names.get(1)));
      if (struct.has(names.get(0))
          && struct.size() == (struct.has(names.get(1)) ? 2 : 1)
          && seconds != null
          && nanos != null
          && Math.abs((double) seconds) < 1e15) {
        return ReadTime.of(Instant.ofEpochSecond(seconds, nanos));
      }
    }
    return Marker.OBJECT;
  }

  /** Protobuf's JSON writes a long as text, and leaves out a 0. */
  private static @Nullable Long whole(Object value) {
    Object plain = Unset.unwrap(value);
    try {
      return plain == Marker.ABSENT
          ? 0
          : Long.parseLong(plain instanceof Numeral number ? number.text() : plain.toString());
    } catch (NumberFormatException e) {
      return null;
    }
  }
}
