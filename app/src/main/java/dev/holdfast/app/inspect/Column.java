package dev.holdfast.app.inspect;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.input.Times;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What the sample shows of one field. */
final class Column {
  /** From the narrowest on. */
  enum Type {
    BOOLEAN,
    INTEGER,
    NUMBER,
    TIME,
    TEXT
  }

  private static final Pattern INTEGER = Pattern.compile("-?(0|[1-9]\\d*)");
  private static final Pattern WORD_BREAK =
      Pattern.compile("[^\\p{L}\\p{N}]+|(?<=\\p{Ll})(?=\\p{Lu})");
  private static final Pattern TIME_WORD =
      Pattern.compile("(.* )?(ts|time|timestamp|at|date|epoch|created|updated)( ms| us| ns)?");

  final String path;

  /** The words of its path in small letters, with spaces between them. */
  final String words;

  final Set<String> values = new LinkedHashSet<>();

  /** In how many rows it has a value, and in how many that is the record's key. */
  int rows;

  int rowsWithRecordKey;
  boolean hasNegative;
  private @Nullable Type type;
  private int lastRow = -1;

  Column(String path) {
    this.path = path;
    this.words = String.join(" ", WORD_BREAK.split(path)).strip().toLowerCase(Locale.ROOT);
  }

  void add(int row, String text, @Nullable String recordKey) {
    if (row != lastRow) {
      lastRow = row;
      rows++;
      rowsWithRecordKey += text.equals(recordKey) ? 1 : 0;
    }
    hasNegative |= text.startsWith("-");
    if (values.add(text) && type != Type.TEXT) {
      Type own = typeOf(text);
      type =
          type == null || type == own
              ? own
              : isNumeric(type) && isNumeric(own) ? Type.NUMBER : Type.TEXT;
    }
  }

  private Type typeOf(String text) {
    if (text.equals("true") || text.equals("false")) {
      return Type.BOOLEAN;
    }
    boolean isNumber = Amounts.isNumber(text);
    if ((!isNumber || (text.length() >= 10 && TIME_WORD.matcher(words).matches()))
        && isTime(text)) {
      return Type.TIME;
    }
    // With a leading zero, it is a code.
    return INTEGER.matcher(text).matches()
        ? Type.INTEGER
        : isNumber && !text.matches("0\\d+") ? Type.NUMBER : Type.TEXT;
  }

  private static boolean isTime(String text) {
    try {
      Times.parse(text, null);
      return true;
    } catch (Rejection e) {
      return e.ambiguity() != null;
    }
  }

  private static boolean isNumeric(@Nullable Type type) {
    return type == Type.INTEGER || type == Type.NUMBER;
  }

  boolean isNumeric() {
    return isNumeric(type);
  }

  boolean is(Type other) {
    return type == other;
  }

  String typeName() {
    return type == null ? "null" : Text.lower(type);
  }

  boolean isNamed(Pattern pattern) {
    return pattern.matcher(words).matches();
  }
}
