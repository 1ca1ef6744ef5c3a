package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Update;
import java.util.Set;

/** Keys that are counted as written, though their writer probably meant something else. */
final class KeySpellings implements Check {
  private static final Set<String> NULLS =
      Set.of(
          "NULL",
          "null",
          "Null",
          "\\N",
          "NA",
          "N/A",
          "n/a",
          "#N/A",
          "NaN",
          "nan",
          "None",
          "nil",
          "undefined",
          "(null)");

  /** A longer key need not be hashed and looked up. */
  private static final int LONGEST_NULL =
      NULLS.stream().mapToInt(String::length).max().orElseThrow();

  private final Notices notices;
  private boolean sawWhole;
  private boolean sawPointZero;

  KeySpellings(Notices notices) {
    this.notices = notices;
  }

  @Override
  public boolean see(Update update, Piece piece) {
    String key = update.key();
    char last = key.isEmpty() ? ' ' : key.charAt(key.length() - 1);
    if (last < '0' || last > '9') {
      if (key.length() <= LONGEST_NULL && NULLS.contains(key)) {
        notices.raise(
            Notice.Kind.NULL_KEY,
            "",
            () ->
                "some keys are spelled like NULL, null, \\N or NA, which usually mean no value, and each counts as a key. To leave them out, give the metric where: {FIELD: {not: [\"NULL\", \"null\", '\\N', NA]}}");
      }
      return true;
    }
    sawWhole = sawWhole || isDigits(key, key.length());
    sawPointZero = sawPointZero || (key.endsWith(".0") && isDigits(key, key.length() - 2));
    if (sawWhole && sawPointZero) {
      notices.raise(
          Notice.Kind.NUMBER_KEY,
          "",
          () ->
              "some keys are whole numbers and some end in .0, but a key is its text, so 17 and 17.0 are two keys. Write them one way");
    }
    return true;
  }

  private static boolean isDigits(String text, int end) {
    for (int i = 0; i < end; i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return end > 0;
  }
}
