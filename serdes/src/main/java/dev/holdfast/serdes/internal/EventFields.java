package dev.holdfast.serdes.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.time.Instant;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The fields of an event as text, from whatever format, and the rules that make them an event. */
final class EventFields {
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");

  Event.Op op = Event.Op.INC;
  @Nullable String key;
  @Nullable String prefix;
  boolean all;
  double delta = 1;
  @Nullable Instant time;
  private Map<String, String> labels = Map.of();

  static Event.Op op(String name) {
    return switch (name.strip().toLowerCase(Locale.ROOT)) {
      case "inc" -> Event.Op.INC;
      case "set", "insert" -> Event.Op.SET;
      case "reset", "delete" -> Event.Op.RESET;
      case "dec" -> Event.Op.DEC;
      default ->
          throw new Rejection(
              Reason.BAD_OP,
              "unknown op " + Text.quote(name) + "; use inc, set, insert, reset, delete or dec");
    };
  }

  static double number(String text) {
    if (!NUMBER.matcher(text.strip()).matches()) {
      throw new Rejection(Reason.BAD_DELTA, "delta must be a number, but is " + Text.quote(text));
    }
    return Double.parseDouble(text.strip());
  }

  /** A binary record key, such as a long or a UUID, is named by its hexadecimal form. */
  static String keyOfRecord(byte[] recordKey) {
    return Utf8.isValid(recordKey)
        ? new String(recordKey, UTF_8)
        : "0x" + HexFormat.of().formatHex(recordKey);
  }

  /** An empty value counts as no label, as it does in Prometheus. */
  void label(String name, String value) {
    if (Math.max(name.length(), value.length()) > Limits.LABEL_CHARS) {
      throw Limits.exceeded("the label " + Text.quote(name), Limits.LABEL_CHARS, "characters");
    }
    if (labels.size() == Limits.LABELS) {
      throw Limits.exceeded("the event", Limits.LABELS, "labels");
    }
    if (!Utf8.canEncode(value)) {
      throw new Rejection(
          Reason.BAD_LABELS, "the label " + Text.quote(name) + " is not valid Unicode");
    }
    if (!value.isEmpty()) {
      labels = labels.isEmpty() ? new HashMap<>() : labels;
      labels.put(name, value);
    }
  }

  Event toEvent(byte @Nullable [] recordKey) {
    Event event = prefix != null || all ? resetOfMany() : updateOfOne(recordKey);
    event = labels.isEmpty() ? event : event.withLabels(labels);
    return time == null ? event : event.withTime(time);
  }

  private Event resetOfMany() {
    if (op != Event.Op.RESET) {
      throw new Rejection(Reason.BAD_OP, "\"prefix\" and \"all\" need the op reset");
    }
    if (key != null || (prefix != null && all)) {
      throw new Rejection(Reason.BAD_KEY, "give just one of \"key\", \"prefix\" and \"all\"");
    }
    return prefix == null ? Event.resetAll() : Event.resetPrefix(checked("prefix", prefix));
  }

  private Event updateOfOne(byte @Nullable [] recordKey) {
    String given = key == null && recordKey != null ? keyOfRecord(recordKey) : key;
    if (given == null) {
      throw new Rejection(Reason.BAD_KEY, "the key is missing");
    }
    checked("key", given);
    if (!(delta >= 0 && Double.isFinite(delta))) {
      throw new Rejection(
          Reason.BAD_DELTA,
          delta < 0 ? "delta must not be negative, but is " + delta : "delta must be finite");
    }
    return of(op, given, delta);
  }

  static Event of(Event.Op op, String key, double delta) {
    return switch (op) {
      case INC -> Event.inc(key, delta);
      case SET -> Event.set(key, delta);
      case DEC -> Event.dec(key, delta);
      case RESET -> Event.reset(key);
    };
  }

  private static String checked(String what, String text) {
    if (text.length() > Limits.KEY_CHARS) {
      throw Limits.exceeded("the " + what, Limits.KEY_CHARS, "characters");
    }
    if (text.isEmpty() || !Utf8.canEncode(text)) {
      throw new Rejection(
          Reason.BAD_KEY, "the " + what + (text.isEmpty() ? " is empty" : " is not valid Unicode"));
    }
    return text;
  }
}
