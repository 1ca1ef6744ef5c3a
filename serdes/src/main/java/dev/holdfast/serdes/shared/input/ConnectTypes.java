package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.time.TimeTypes;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Unset;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Base64;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.UnaryOperator;

/** Reads Kafka Connect's and Debezium's decimals, dates and timestamps. */
final class ConnectTypes {
  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final int MAX_DECIMAL_DIGITS = 1000;

  private ConnectTypes() {}

  /**
   * Returns a function that converts values of this Connect type: a count to a time or date, and
   * base64 to a decimal. Values of other types pass through.
   */
  static UnaryOperator<Object> readerOf(Struct type, Field field) {
    String name = type.text("name");
    LongFunction<Object> time = TimeTypes.named(name);
    if (time != null) {
      return value -> wholeIn(value) instanceof Long count ? time.apply(count) : value;
    }
    if (name.equals(DECIMAL)) {
      Object scale = type.struct("parameters").get("scale");
      return value -> value instanceof String base64 ? decimal(base64, scale, field) : value;
    }
    if (type.get("items") instanceof Struct items) {
      UnaryOperator<Object> ofElements = readerOf(items, field);
      return value ->
          value instanceof List<?> elements ? elements.stream().map(ofElements).toList() : value;
    }
    return UnaryOperator.identity();
  }

  /**
   * Converts a {@link Numeral} to a long if it fits. The JSON reader gives longs only up to 18
   * digits, and a time in nanoseconds has 19.
   */
  private static Object wholeIn(Object value) {
    try {
      return value instanceof Numeral number ? (Object) Long.parseLong(number.text()) : value;
    } catch (NumberFormatException e) {
      return value;
    }
  }

  /**
   * Whether the object is Debezium's variable-scale decimal, which includes its scale and so needs
   * no schema.
   */
  static boolean isDecimal(Struct value) {
    return value.size() == 2 && value.has("scale") && value.has("value");
  }

  static Object decimalIn(Struct value, Field field) {
    return decimal(Unset.unwrap(value.get("value")).toString(), value.get("scale"), field);
  }

  /** The decimal's text, or the rejection for it. */
  private static Object decimal(String base64, Object scale, Field field) {
    try {
      int digits = Integer.parseInt(Unset.unwrap(scale).toString());
      if (base64.length() <= MAX_DECIMAL_DIGITS
          && digits >= -MAX_DECIMAL_DIGITS
          && digits <= MAX_DECIMAL_DIGITS) {
        return new BigDecimal(new BigInteger(Base64.getDecoder().decode(base64)), digits)
            .toPlainString();
      }
    } catch (IllegalArgumentException e) {
      // Reported below.
    }
    return field.reject(
        "the decimal "
            + Text.quote(base64)
            + " has no usable bytes and scale; set decimal.handling.mode to string or double on the connector");
  }
}
