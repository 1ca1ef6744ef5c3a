package dev.holdfast.serdes.shared.tree;

import dev.holdfast.serdes.shared.Rejection;
import java.math.BigDecimal;

/** A number as it was written, where a long would not keep its digits. */
public record Numeral(String text) {
  /**
   * The number as keys and labels spell it outside the native shape: 1e3 becomes 1E+3, and -0
   * becomes 0. Keys in stored state are spelled this way, so the spelling must not change.
   *
   * @throws Rejection if its exponent is out of range
   */
  public String canonical() {
    boolean isPlain =
        text.indexOf('e') < 0
            && text.indexOf('E') < 0
            && !text.startsWith("-0")
            && !text.startsWith("0.000000");
    try {
      return isPlain ? text : new BigDecimal(text).toString();
    } catch (NumberFormatException e) {
      throw new Rejection(Rejection.Reason.MALFORMED, "a number is out of range");
    }
  }

  /** The value of a binary double. JSON has no number for NaN or infinity, so those are text. */
  public static Object of(double number) {
    return Double.isFinite(number) ? (Object) number : Double.toString(number);
  }

  /** The same for a float, which keeps its shortest digits: 0.1, and not 0.10000000149. */
  public static Object of(float number) {
    return Float.isFinite(number) ? new Numeral(Float.toString(number)) : Float.toString(number);
  }
}
