package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.ByteScan;
import dev.holdfast.serdes.shared.Utf8;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Steps through one record's JSON. A step that returns false or null has met something that is not
 * valid, or not plain, and leaves the cursor anywhere.
 */
final class JsonCursor {
  /** Far below what Jackson refuses, so that it would have taken whatever is taken here. */
  private static final int MAX_TOKEN_BYTES = 256;

  private static final int MAX_EXPONENT_DIGITS = 3;
  private static final Literal NULL = Literal.of("null");
  private static final Literal TRUE = Literal.of("true");
  private static final Literal FALSE = Literal.of("false");

  private final byte[] json;
  private int at;
  private boolean isAscii = true;

  /** Whether the latest string or number is read as other text than it is written with. */
  private boolean isRespelled;

  JsonCursor(byte[] json, int at) {
    this.json = json;
    this.at = at;
  }

  /** Skips blank space, and returns the next byte, or 0 at the end. */
  int peek() {
    byte next = current();
    return next > ' ' ? next : skipBlankSpace();
  }

  private int skipBlankSpace() {
    for (; at < json.length; at++) {
      byte next = json[at];
      if (next != ' ' && next != '\n' && next != '\r' && next != '\t') {
        return next;
      }
    }
    return 0;
  }

  boolean skip(char mark) {
    boolean found = peek() == mark;
    at += found ? 1 : 0;
    return found;
  }

  /** Stays in place if the bytes do not follow. */
  boolean skip(Literal literal) {
    boolean found = literal.isAt(json, at);
    at += found ? literal.length() : 0;
    return found;
  }

  int position() {
    return at;
  }

  /** The bytes that it has passed since that position. */
  Literal since(int position) {
    return new Literal(Arrays.copyOfRange(json, position, at));
  }

  boolean skipNull() {
    return skip(NULL);
  }

  /** Whether nothing is left, and all was UTF-8. */
  boolean hasEnded() {
    return (at == json.length || (peek() == 0 && at == json.length))
        && (isAscii || Utf8.isValid(json));
  }

  /** A member's name, if it is in ASCII with no escapes. */
  @Nullable String name() {
    if (peek() != '"') {
      return null;
    }
    int start = at + 1;
    at = ByteScan.endOfPlainText(json, start);
    return at - start < MAX_TOKEN_BYTES && current() == '"'
        ? new String(json, start, at++ - start, StandardCharsets.ISO_8859_1)
        : null;
  }

  /** The text of a string, a number or a boolean, if that is just as it is written. */
  @Nullable String text(ShortTexts texts) {
    int quotes = current() == '"' ? 1 : 0;
    int start = at + quotes;
    return skipScalar() && !isRespelled ? texts.of(json, start, at - quotes - start) : null;
  }

  /** Skips a string, a number or a boolean. */
  boolean skipScalar() {
    isRespelled = false;
    byte first = current();
    return first == '"'
        ? skipString()
        : first == 't' ? skip(TRUE) : first == 'f' ? skip(FALSE) : skipNumber();
  }

  private boolean skipString() {
    while (true) {
      at = ByteScan.endOfPlainText(json, at + 1);
      byte stop = current();
      if (stop == '"') {
        at++;
        return true;
      }
      if (stop < 0) {
        isAscii = false;
      } else if (stop != '\\' || !enterEscape()) {
        return false;
      }
    }
  }

  /** Moves from the backslash to the escape's last byte. */
  private boolean enterEscape() {
    isRespelled = true;
    at++;
    if (current() != 'u') {
      return "\"\\/bfnrt".indexOf(current()) >= 0;
    }
    for (int digits = 0; digits < 4; digits++) {
      at++;
      if (!HexFormat.isHexDigit(current())) {
        return false;
      }
    }
    return true;
  }

  private boolean skipNumber() {
    int start = at;
    boolean isNegative = current() == '-';
    at += isNegative ? 1 : 0;
    boolean isBelowOne = current() == '0';
    int whole = skipDigits();
    if (whole == 0 || (isBelowOne && whole > 1)) {
      return false;
    }
    int zeros = 0;
    if (current() == '.') {
      for (at++; current() == '0'; at++) {
        zeros++;
      }
      if (skipDigits() + zeros == 0) {
        return false;
      }
    }
    // A tree drops the sign of a zero, and gives a tiny number an exponent.
    isRespelled = isBelowOne && (isNegative || zeros > 5);
    return ((current() != 'e' && current() != 'E') || skipExponent())
        && at - start < MAX_TOKEN_BYTES;
  }

  private boolean skipExponent() {
    isRespelled = true;
    at++;
    at += current() == '+' || current() == '-' ? 1 : 0;
    int digits = skipDigits();
    return digits > 0 && digits <= MAX_EXPONENT_DIGITS;
  }

  private int skipDigits() {
    int start = at;
    int end = start;
    while (end < json.length && json[end] >= '0' && json[end] <= '9') {
      end++;
    }
    at = end;
    return end - start;
  }

  private byte current() {
    return at < json.length ? json[at] : 0;
  }
}
