package dev.holdfast.app.files;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Amounts;
import java.util.EnumSet;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads one file's numbers, with a decimal point or comma, and with or without thousands marks. */
final class CsvNumbers {
  private static final Pattern WITH_POINT =
      Pattern.compile("[+-]?([1-9]\\d{0,2}(,\\d{3})++|\\d*+)(\\.\\d*+)?([eE][+-]?\\d++)?");
  private static final Pattern WITH_COMMA =
      Pattern.compile("[+-]?([1-9]\\d{0,2}(\\.\\d{3})++|\\d*+)(,\\d*+)?([eE][+-]?\\d++)?");
  private static final Pattern SPACED_THOUSANDS =
      Pattern.compile("(?<=\\d)[\\h'’](?=\\d{3}(?!\\d))");

  private final Dialect.@Nullable Decimal given;
  private final boolean semicolons;
  private final Set<Dialect.Decimal> seen = EnumSet.noneOf(Dialect.Decimal.class);

  private boolean guessedPoint;

  CsvNumbers(Dialect.@Nullable Decimal given, boolean semicolons) {
    this.given = given;
    this.semicolons = semicolons;
  }

  /** The number as JSON writes it. Text that is not a number is left for the mapper to reject. */
  String plain(String cell) {
    // Most cells are short plain numbers, and need not be matched against the patterns.
    boolean isShort = !Double.isNaN(Amounts.parseShort(cell));
    String text = isShort ? cell : SPACED_THOUSANDS.matcher(cell).replaceAll("");
    if (text.indexOf(',') < 0 && text.indexOf('.') < 0) {
      return text;
    }
    boolean point =
        given != Dialect.Decimal.COMMA && (isShort || WITH_POINT.matcher(text).matches());
    boolean comma =
        given != Dialect.Decimal.POINT
            && (!isShort || text.indexOf('.') == text.length() - 4)
            && WITH_COMMA.matcher(text).matches();
    if (point && comma) {
      // The number fits both forms, as 1.234 does. Earlier rows settle it. Failing that, a dot is a
      // decimal point, unless semicolons hint at a locale with decimal commas.
      if (seen.size() != 1 && (semicolons || text.contains(",") || !seen.isEmpty())) {
        throw new Rejection(
            Rejection.Reason.BAD_DELTA,
            Text.quote(cell)
                + " could have decimals or thousands; pass --decimal point or --decimal comma");
      }
      guessedPoint |= seen.isEmpty();
      point = !seen.contains(Dialect.Decimal.COMMA);
    } else if (comma && guessedPoint) {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA,
          Text.quote(cell)
              + " has a decimal comma, but an earlier number was read with a decimal point; pass --decimal comma");
    } else if (point || comma) {
      seen.add(point ? Dialect.Decimal.POINT : Dialect.Decimal.COMMA);
    } else {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA,
          "delta must be a number"
              + (given == null ? "" : " with a decimal " + Text.lower(given))
              + ", but is "
              + Text.quote(cell));
    }
    return point ? text.replace(",", "") : text.replace(".", "").replace(',', '.');
  }
}
