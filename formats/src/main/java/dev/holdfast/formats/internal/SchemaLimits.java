package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Limits;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Bounds on a schema, which are checked before a parser that recurses sees it. */
public final class SchemaLimits {
  public static final int BYTES = 2_000_000;

  /** Avro spends up to four levels of JSON on each level of a record. */
  private static final int NESTING = 4 * Limits.NESTING;

  /** Finds brackets, and also strings and comments, so that brackets in those are not counted. */
  private static final Pattern TOKEN =
      Pattern.compile(
          "\"(?:[^\"\\\\]++|\\\\.)*+\"?|'(?:[^'\\\\]++|\\\\.)*+'?|//[^\\n]*+|/\\*(?:[^*]++|\\*(?!/))*+(?:\\*/)?|[\\[{<>}\\]]",
          Pattern.DOTALL);

  private SchemaLimits() {}

  static void checkSize(long bytes) {
    if (bytes > BYTES) {
      throw new IllegalArgumentException("it is past the limit of " + BYTES + " bytes");
    }
  }

  static String checked(String text) {
    checkSize(text.length());
    int depth = 0;
    for (Matcher tokens = TOKEN.matcher(text); tokens.find(); ) {
      char first = text.charAt(tokens.start());
      depth =
          Math.max(0, depth + ("[{<".indexOf(first) >= 0 ? 1 : ">}]".indexOf(first) >= 0 ? -1 : 0));
      if (depth > NESTING) {
        throw new IllegalArgumentException("it is nested past the limit of " + NESTING + " levels");
      }
    }
    return text;
  }
}
