package dev.holdfast.serdes.shared;

import static java.util.Objects.requireNonNullElse;

import java.util.Locale;

/** Puts users' text into messages. */
public final class Text {
  private static final int MAX_QUOTED = 60;
  private static final int MAX_CAUSE = 300;

  private Text() {}

  /** In quotes, shortened, and on one line. */
  public static String quote(String text) {
    return '"'
        + oneLine(text.length() > MAX_QUOTED ? text.substring(0, MAX_QUOTED) + "..." : text)
        + '"';
  }

  /** Escapes whatever could forge a log line or steer a terminal. */
  public static String oneLine(String text) {
    StringBuilder safe = new StringBuilder();
    for (int c : text.codePoints().toArray()) {
      switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.SURROGATE,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            safe.append(String.format("\\u%04x", c));
        default -> safe.appendCodePoint(c);
      }
    }
    return safe.toString();
  }

  /** A library's error, short and on one line. */
  public static String cause(Throwable failure) {
    String message = requireNonNullElse(failure.getMessage(), failure.toString());
    return oneLine(message.substring(0, Math.min(message.length(), MAX_CAUSE)));
  }

  /** The name of a constant as users write it. */
  public static String lower(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
