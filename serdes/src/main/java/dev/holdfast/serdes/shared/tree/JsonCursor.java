package dev.holdfast.serdes.shared.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.ByteScan;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import java.util.Arrays;
import java.util.HexFormat;

/** Steps through the tokens of one record's JSON. A step throws a {@link Rejection} at a fault. */
final class JsonCursor {
  private static final int MAX_NUMBER_CHARS = 1000;

  /** A long holds any number of this many digits. */
  private static final int LONG_DIGITS = 18;

  private static final int QUOTED_BYTES = 20;
  private static final String ESCAPES = "\"\\/bfnrt";
  private static final String ESCAPED = "\"\\/\b\f\n\r\t";
  private static final Literal NULL = Literal.of("null");
  private static final Literal TRUE = Literal.of("true");
  private static final Literal FALSE = Literal.of("false");

  private final byte[] json;
  private int at;
  private boolean isAscii = true;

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

  void expect(char mark) {
    if (!skip(mark)) {
      throw unexpected();
    }
  }

  /** Moves past the literal if it comes next, and returns whether it did. */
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

  boolean hasEnded() {
    return peek() == 0 && at == json.length;
  }

  /** Throws unless all text so far was UTF-8. */
  void checkEncoding() {
    if (!isAscii && !Utf8.isValid(json)) {
      throw Utf8.invalid();
    }
  }

  /** Reads anything but an object or an array. */
  Object scalar(ShortTexts texts) {
    return switch (peek()) {
      case '"' -> string(texts);
      case 't' -> word(TRUE, true);
      case 'f' -> word(FALSE, false);
      case 'n' -> word(NULL, Marker.NULL);
      default -> number(texts);
    };
  }

  void skipScalar() {
    switch (peek()) {
      case '"' -> skipString();
      case 't' -> word(TRUE, true);
      case 'f' -> word(FALSE, false);
      case 'n' -> word(NULL, Marker.NULL);
      default -> skipNumber();
    }
  }

  private Object word(Literal written, Object value) {
    if (!skip(written)) {
      throw unexpected();
    }
    return value;
  }

  String string(ShortTexts texts) {
    peek();
    int start = at + 1;
    boolean hasEscapes = skipString();
    int length = at - 1 - start;
    return hasEscapes
        ? unescape(new String(json, start, length, UTF_8))
        : texts.of(json, start, length);
  }

  /** Returns whether the string has escapes. */
  boolean skipString() {
    if (peek() != '"') {
      throw unexpected();
    }
    boolean hasEscapes = false;
    while (true) {
      at = ByteScan.endOfPlainText(json, at + 1);
      byte stop = current();
      if (stop == '"') {
        at++;
        return hasEscapes;
      }
      if (stop < 0) {
        isAscii = false;
      } else if (stop == '\\') {
        hasEscapes = true;
        enterEscape();
      } else {
        throw unexpected();
      }
    }
  }

  /** Moves from the backslash to the escape's last byte. */
  private void enterEscape() {
    at++;
    if (current() != 'u' && ESCAPES.indexOf(current()) < 0) {
      throw unexpected();
    }
    for (int digits = current() == 'u' ? 4 : 0; digits > 0; digits--) {
      at++;
      if (!HexFormat.isHexDigit(current())) {
        throw unexpected();
      }
    }
  }

  private static String unescape(String written) {
    StringBuilder text = new StringBuilder(written.length());
    int from = 0;
    for (int slash = written.indexOf('\\'); slash >= 0; slash = written.indexOf('\\', from)) {
      text.append(written, from, slash);
      char kind = written.charAt(slash + 1);
      from = slash + (kind == 'u' ? 6 : 2);
      text.append(
          kind == 'u'
              ? (char) HexFormat.fromHexDigits(written, slash + 2, from)
              : ESCAPED.charAt(ESCAPES.indexOf(kind)));
    }
    return text.append(written, from, written.length()).toString();
  }

  private Object number(ShortTexts texts) {
    int start = at;
    boolean isWhole = skipNumber();
    boolean isNegative = json[start] == '-';
    int digits = isNegative ? start + 1 : start;
    // A long has no -0.
    if (isWhole && at - digits <= LONG_DIGITS && !(isNegative && json[digits] == '0')) {
      long value = 0;
      for (int i = digits; i < at; i++) {
        value = 10 * value + json[i] - '0';
      }
      return isNegative ? -value : value;
    }
    if (at - start > MAX_NUMBER_CHARS) {
      throw Limits.exceeded("a number", MAX_NUMBER_CHARS, "characters");
    }
    return new Numeral(texts.of(json, start, at - start));
  }

  /** Returns whether it has neither a fraction nor an exponent. */
  private boolean skipNumber() {
    at += current() == '-' ? 1 : 0;
    if (current() == '0') {
      at++;
    } else {
      skipDigits();
    }
    int endOfWhole = at;
    if (current() == '.') {
      at++;
      skipDigits();
    }
    if (current() == 'e' || current() == 'E') {
      at++;
      at += current() == '+' || current() == '-' ? 1 : 0;
      skipDigits();
    }
    return at == endOfWhole;
  }

  private void skipDigits() {
    int end = at;
    while (end < json.length && json[end] >= '0' && json[end] <= '9') {
      end++;
    }
    if (end == at) {
      throw unexpected();
    }
    at = end;
  }

  private byte current() {
    return at < json.length ? json[at] : 0;
  }

  Rejection unexpected() {
    if (!Utf8.isValid(json)) {
      return Utf8.invalid();
    }
    return new Rejection(
        Rejection.Reason.MALFORMED,
        at >= json.length
            ? "not valid JSON: it ends too soon"
            : "not valid JSON: unexpected %s at byte %s"
                .formatted(
                    Text.quote(
                        new String(json, at, Math.min(QUOTED_BYTES, json.length - at), UTF_8)),
                    at + 1));
  }
}
