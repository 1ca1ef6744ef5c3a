package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** Reads amounts, bare or with a currency. Two currencies do not add up, so only one is read. */
public final class Amounts {
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");
  private static final String DIGITS = "(?<digits>[+-]?[\\d.,](?:[\\d.,'’\\h]{0,40}\\d)?)";
  private static final List<Pattern> WITH_CURRENCY =
      List.of(
          Pattern.compile(
              "(?<sign>[+-]?)(?<currency>[A-Z]{0,3}\\p{Sc}|[A-Z]{3}(?=\\h))\\h?" + DIGITS),
          Pattern.compile(
              "(?<sign>)" + DIGITS + "\\h?(?<currency>[A-Z]{0,3}\\p{Sc}|(?<=\\h)[A-Z]{3})"));
  private static final Pattern WITH_POINT =
      Pattern.compile("[+-]?([1-9]\\d{0,2}(,\\d{3})++|\\d*+)(\\.\\d++)?");
  private static final Pattern WITH_COMMA =
      Pattern.compile("[+-]?([1-9]\\d{0,2}([.\\h]\\d{3})++|\\d*+)(,\\d++)?");

  /** Currency signs that imply a decimal point when they come first, so $1,000 is a thousand. */
  private static final String POINT_SIGNS = "$£¥₹";

  /**
   * Up to this length, dividing the digits by a power of ten gives the same double as parsing the
   * text.
   */
  private static final int MAX_SHORT_CHARS = 15;

  private static final double[] POWERS_OF_TEN =
      DoubleStream.iterate(1, power -> 10 * power).limit(MAX_SHORT_CHARS).toArray();

  private final @Nullable String configured;
  private final boolean takesFirstSeen;
  private final Map<String, String> seen = new HashMap<>();

  /**
   * Creates a reader for one stream's amounts. If no currency is configured, each field of a file
   * takes the first currency seen in it. A topic cannot do that, because its readers would each see
   * a different record first.
   */
  public Amounts(InputMapping mapping, boolean isFile) {
    this.configured = mapping.currency().orElse(null);
    this.takesFirstSeen = isFile;
  }

  /**
   * Quickly parses an unsigned decimal of up to 15 characters, such as 12 or 12.50. Returns NaN for
   * any other text.
   */
  public static double parseShort(String text) {
    int length = text.length();
    if (length > MAX_SHORT_CHARS) {
      return Double.NaN;
    }
    long digits = 0;
    int point = length;
    for (int i = 0; i < length; i++) {
      char c = text.charAt(i);
      if (isDigit(c)) {
        digits = 10 * digits + c - '0';
      } else if (c == '.' && point == length && i > 0) {
        point = i;
      } else {
        return Double.NaN;
      }
    }
    return length == 0
        ? Double.NaN
        : (double) digits / POWERS_OF_TEN[Math.max(0, length - point - 1)];
  }

  public static boolean isNumber(String text) {
    return !Double.isNaN(parseShort(text)) || NUMBER.matcher(text.strip()).matches();
  }

  /**
   * Turns an amount with a currency into a plain number, so {@code $1,234.50} becomes {@code
   * 1234.50}. Text that is not an amount is returned unchanged.
   */
  String plain(Field field, String text) {
    if (isNumber(text)) {
      return text.strip();
    }
    String digits = withoutCurrency(field, text.strip());
    boolean point = WITH_POINT.matcher(digits).matches();
    boolean comma = WITH_COMMA.matcher(digits).matches();
    if (digits.equals(text.strip()) || (!point && !comma)) {
      return text;
    }
    if (point
        && comma
        && !digits.matches("[+-]?\\d+")
        && POINT_SIGNS.indexOf(text.strip().replaceFirst("^[+-]", "").charAt(0)) < 0) {
      throw field.reject(
          Text.quote(text) + " could have decimals or thousands; write it as a plain number");
    }
    return point ? digits.replace(",", "") : digits.replaceAll("[.\\h]", "").replace(',', '.');
  }

  /**
   * The text without its currency, if it has one.
   *
   * @throws Rejection if that is not the stream's currency
   */
  public String withoutCurrency(Field field, String text) {
    if (text.isEmpty() || (isDigit(text.charAt(0)) && isDigit(text.charAt(text.length() - 1)))) {
      return text;
    }
    for (Pattern form : WITH_CURRENCY) {
      Matcher parts = form.matcher(text);
      if (parts.matches()) {
        requireCurrency(field, text, parts.group("currency"));
        return parts.group("sign") + parts.group("digits");
      }
    }
    return text;
  }

  /**
   * Whether the amount has the first currency that was seen in this field, or has no currency.
   *
   * @throws Rejection if a currency is configured, and the amount is in a different one
   */
  boolean addsUp(Field field, Money money) {
    if (money.currency().isEmpty()) {
      return true;
    }
    if (configured != null) {
      requireCurrency(field, money.amount(), money.currency());
    }
    return seen.computeIfAbsent(field.name(), name -> money.currency()).equals(money.currency());
  }

  private void requireCurrency(Field field, String text, String currency) {
    String expected =
        configured == null && takesFirstSeen
            ? seen.computeIfAbsent(field.name(), name -> currency)
            : configured;
    if (!currency.equals(expected)) {
      throw field.reject(
          "the amount "
              + Text.quote(text)
              + " is in "
              + currency
              + (expected == null
                  ? "; to read it, set currency: \"" + currency + "\" under input"
                  : ", but the amounts that are counted are in " + Text.oneLine(expected)));
    }
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
