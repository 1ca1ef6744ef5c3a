package dev.holdfast.sketches.shared;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;

/** Numbers for people to read, the same in every locale. */
public final class Figures {
  private static final List<String> BYTE_UNITS = List.of("B", "kB", "MB", "GB", "TB");

  private Figures() {}

  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  public static String count(double count) {
    return String.format(Locale.ROOT, Math.abs(count) < 1e15 ? "%,.0f" : "%.3g", count);
  }

  /** Formats a number with no exponent and no trailing zeros: {@code 0.5}, {@code 100}. */
  public static String plain(double number) {
    return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
  }

  public static String span(double seconds) {
    if (seconds < 7200) {
      return seconds < 120
          ? String.format(Locale.ROOT, "%.1f seconds", seconds)
          : String.format(Locale.ROOT, "%.1f minutes", seconds / 60);
    }
    return seconds < 172_800
        ? String.format(Locale.ROOT, "%.2f hours", seconds / 3600)
        : String.format(Locale.ROOT, "%,.1f days", seconds / 86_400);
  }

  public static String percent(double share) {
    return new BigDecimal(100 * share, new MathContext(3)).stripTrailingZeros().toPlainString()
        + "%";
  }

  public static String bytes(long bytes) {
    // 999,990 bytes are 1.0 MB, and not 1,000.0 kB.
    int thousands = thousandsIn(Math.max(bytes, bytes + bytes / 20_000));
    return String.format(
        Locale.ROOT, "%,.1f %s", bytes / Math.pow(1000, thousands), BYTE_UNITS.get(thousands));
  }

  /** A size in full, as a configuration takes it: {@code 1.25MB}. */
  public static String setting(long bytes) {
    int thousands = thousandsIn(bytes);
    return BigDecimal.valueOf(bytes, 3 * thousands).stripTrailingZeros().toPlainString()
        + BYTE_UNITS.get(thousands);
  }

  private static int thousandsIn(long bytes) {
    return (int) Math.max(0, Math.min(4, Math.log10((double) bytes) / 3));
  }
}
