package dev.holdfast.app.inspect;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.time.Times;
import java.time.ZoneOffset;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What the sample shows of one field. */
final class Column {

  enum Type {
    BOOLEAN,
    INTEGER,
    NUMBER,
    TIME,
    TEXT
  }

  private static final double TYPICAL = 0.95;
  private static final Pattern INTEGER = Pattern.compile("-?(0|[1-9]\\d*)");
  private static final Pattern WORD_BREAK =
      Pattern.compile("[^\\p{L}\\p{N}]+|(?<=\\p{Ll})(?=\\p{Lu})");
  private static final Pattern TIME_WORD =
      Pattern.compile("(.* )?(ts|time|timestamp|at|date|epoch|created|updated)( ms| us| ns)?");

  /** What connectors, serializers and Holdfast add to a record. */
  private static final Pattern OF_TOOLS =
      Pattern.compile("__|\\$header\\.(__|holdfast\\.|apicurio\\.)");

  final String path;

  /** The words of its path in small letters, with spaces between them. */
  final String words;

  private final Map<String, Type> typesByValue = new LinkedHashMap<>();
  final Set<String> values = typesByValue.keySet();

  /** In how many rows the field has a value, and in how many that value is the record's key. */
  int rows;

  int rowsWithRecordKey;
  boolean hasNegative;
  boolean hasFuture;
  private final Map<Type, Integer> counts = new EnumMap<>(Type.class);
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
    counts.merge(typesByValue.computeIfAbsent(text, this::typeOf), 1, Integer::sum);
  }

  /** The type of nearly all values. A few strays, such as "n/a", do not make the column text. */
  private Type type() {
    double most = TYPICAL * counts.values().stream().mapToInt(Integer::intValue).sum();
    if (count(Type.INTEGER) + count(Type.NUMBER) >= most) {
      return count(Type.NUMBER) > 0 ? Type.NUMBER : Type.INTEGER;
    }
    return count(Type.TIME) >= most
        ? Type.TIME
        : count(Type.BOOLEAN) >= most ? Type.BOOLEAN : Type.TEXT;
  }

  private int count(Type type) {
    return counts.getOrDefault(type, 0);
  }

  private Type typeOf(String text) {
    if (text.equals("true") || text.equals("false")) {
      return Type.BOOLEAN;
    }
    boolean isNumber = Amounts.isNumber(text);
    // Parsing is slow, so a field that is plainly text is no longer tried as a time.
    boolean mayBeTime =
        isNumber
            ? text.length() >= 10 && TIME_WORD.matcher(words).matches()
            : count(Type.TEXT) <= count(Type.TIME) + 100;
    if (mayBeTime && isTime(text)) {
      return Type.TIME;
    }
    // Digits with a leading zero are a code, and so count as text.
    return INTEGER.matcher(text).matches()
        ? Type.INTEGER
        : isNumber && !text.matches("0\\d+") ? Type.NUMBER : Type.TEXT;
  }

  private boolean isTime(String text) {
    try {
      hasFuture |=
          Times.read(text, null).in(ZoneOffset.UTC).toEpochMilli()
              > System.currentTimeMillis() + Limits.FUTURE_MILLIS;
      return true;
    } catch (Rejection e) {
      return e.ambiguity() != null;
    }
  }

  boolean isNumeric() {
    return is(Type.INTEGER) || is(Type.NUMBER);
  }

  boolean is(Type other) {
    return rows > 0 && type() == other;
  }

  String typeName() {
    return rows == 0 ? "null" : Text.lower(type());
  }

  boolean isNamed(Pattern pattern) {
    return pattern.matcher(words).matches();
  }

  boolean canBeNamed() {
    return rows > 0 && !OF_TOOLS.matcher(path).lookingAt() && isPlainName(path);
  }

  boolean isOfHeader() {
    return path.startsWith("$header.");
  }

  /** Whether the name is safe in a configuration, which would take "${" for a variable. */
  static boolean isPlainName(String path) {
    return !path.contains("${") && Text.oneLine(path).equals(path);
  }
}
