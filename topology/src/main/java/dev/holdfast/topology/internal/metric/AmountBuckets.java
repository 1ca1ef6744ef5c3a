package dev.holdfast.topology.internal.metric;

import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of amounts whose bounds are 2% apart, so that one number is within 1% of all in a range.
 * Stored series hold their names: {@code p7} for amounts above 1.02^6 and up to 1.02^7, {@code n7}
 * for their negatives, and {@code z} for zero.
 */
public final class AmountBuckets {
  private static final double GROWTH = 1.02;
  private static final double LOG_GROWTH = StrictMath.log(GROWTH);

  /** Of amounts from 1 to about a billion. An interned name finds its series soonest. */
  private static final List<String> USUAL_NAMES =
      IntStream.range(0, 1024).mapToObj(index -> ("p" + index).intern()).toList();

  /** The amounts in a bucket, and the number that stands for them. */
  public record Range(double low, double middle, double high) {}

  private AmountBuckets() {}

  static String of(double amount) {
    if (amount == 0) {
      return "z";
    }
    int index = (int) Math.ceil(Math.log(Math.abs(amount)) / LOG_GROWTH);
    return amount > 0 && index >= 0 && index < USUAL_NAMES.size()
        ? USUAL_NAMES.get(index)
        : (amount < 0 ? "n" : "p") + index;
  }

  /** Null if this names no bucket, as a part from another definition of the metric does. */
  public static @Nullable Range rangeOf(String name) {
    if (name.equals("z")) {
      return new Range(0, 0, 0);
    }
    if (!name.startsWith("p") && !name.startsWith("n")) {
      return null;
    }
    int index = Integer.parseInt(name.substring(1));
    double low = Math.pow(GROWTH, index - 1);
    double high = Math.min(Double.MAX_VALUE, Math.pow(GROWTH, index));
    double middle = Math.min(high, low * (2 * GROWTH / (GROWTH + 1)));
    return name.startsWith("p") ? new Range(low, middle, high) : new Range(-high, -middle, -low);
  }
}
