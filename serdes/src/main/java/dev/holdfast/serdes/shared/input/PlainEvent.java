package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Limits;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * A fast path for the commonest event: only op, key and delta, in ASCII, with no escapes. It
 * returns null for anything else, valid or not, which is then decoded and mapped as usual.
 */
final class PlainEvent {
  /** A long of this many digits, over a power of ten, rounds as the text itself would. */
  private static final int MAX_DIGITS = 15;

  private static final byte[] OP = ascii("\"op\"");
  private static final byte[] KEY = ascii("\"key\"");
  private static final byte[] DELTA = ascii("\"delta\"");
  private static final byte[][] OP_NAMES =
      Ops.BY_NAME.keySet().stream().map(name -> ascii('"' + name + '"')).toArray(byte[][]::new);
  private static final Event.Op[] OPS = Ops.BY_NAME.values().toArray(Event.Op[]::new);

  private final byte[] json;
  private int at;

  private PlainEvent(byte[] json) {
    this.json = json;
  }

  static @Nullable Event parse(byte[] json) {
    return json.length > 0 && json[json.length - 1] == '}' ? new PlainEvent(json).event() : null;
  }

  /** No scan passes the closing brace, which is known to be the last byte. */
  private @Nullable Event event() {
    Event.Op op = null;
    String key = null;
    double delta = Double.NaN;
    for (char before = '{'; skip(before); before = ',') {
      if (key == null && skip(KEY)) {
        key = skip(':') ? text() : null;
        if (key == null) {
          return null;
        }
      } else if (op == null && skip(OP)) {
        op = skip(':') ? op() : null;
        if (op == null) {
          return null;
        }
      } else if (Double.isNaN(delta) && skip(DELTA) && skip(':')) {
        delta = number();
        if (Double.isNaN(delta)) {
          return null;
        }
      } else {
        return null;
      }
    }
    return key == null || at != json.length - 1
        ? null
        : Ops.event(op == null ? Event.Op.INC : op, key, Double.isNaN(delta) ? 1 : delta);
  }

  private @Nullable String text() {
    int start = at + 1;
    int end = start;
    if (json[at] != '"') {
      return null;
    }
    // Bytes past ASCII are negative, and so count as control characters here.
    while (end < json.length - 1 && json[end] != '"' && json[end] != '\\' && json[end] >= ' ') {
      end++;
    }
    if (json[end] != '"' || end == start || end - start > Limits.KEY_CHARS) {
      return null;
    }
    at = end + 1;
    return new String(json, start, end - start, StandardCharsets.ISO_8859_1);
  }

  private Event.@Nullable Op op() {
    for (int i = 0; i < OPS.length; i++) {
      if (skip(OP_NAMES[i])) {
        return OPS[i];
      }
    }
    return null;
  }

  /** NaN unless it is digits, with or without a fraction. */
  private double number() {
    int start = at;
    long digits = digits(0);
    if (at == start || (json[start] == '0' && at > start + 1)) {
      return Double.NaN;
    }
    double scale = 1;
    if (json[at] == '.') {
      int point = ++at;
      digits = digits(digits);
      for (int i = point; i < at; i++) {
        scale *= 10;
      }
      scale = at == point ? Double.NaN : scale;
    }
    return at - start > MAX_DIGITS ? Double.NaN : (double) digits / scale;
  }

  private long digits(long soFar) {
    long value = soFar;
    for (; json[at] >= '0' && json[at] <= '9'; at++) {
      value = 10 * value + json[at] - '0';
    }
    return value;
  }

  /** Also skips the one space that many writers put after a comma or colon. */
  private boolean skip(char mark) {
    if (json[at] != mark) {
      return false;
    }
    at += json[at + 1] == ' ' ? 2 : 1;
    return true;
  }

  private boolean skip(byte[] word) {
    for (int i = 0; i < word.length; i++) {
      if (json[at + i] != word[i]) {
        return false;
      }
    }
    at += word.length;
    return true;
  }

  private static byte[] ascii(String text) {
    return text.getBytes(StandardCharsets.US_ASCII);
  }
}
