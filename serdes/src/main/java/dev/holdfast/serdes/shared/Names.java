package dev.holdfast.serdes.shared;

import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Matches the names that users write: of fields, labels, columns and ops. A strict match would
 * silently ignore "Delta", and count the event as 1.
 */
public final class Names {
  private static final Pattern WORD_BREAKS = Pattern.compile("[\\h_-]");

  private Names() {}

  /** Ignores letter case and surrounding space. */
  public static boolean match(String one, String other) {
    return one.strip().equalsIgnoreCase(other.strip());
  }

  /** Also ignores how words are joined, so the heading "Product ID" matches product_id. */
  public static boolean matchHeading(String heading, String name) {
    return match(
        WORD_BREAKS.matcher(heading).replaceAll(""), WORD_BREAKS.matcher(name).replaceAll(""));
  }

  /** The value under exactly this name, or else under the first name that matches. */
  public static <V> @Nullable V find(Map<String, V> values, String name) {
    V exact = values.get(name);
    return exact != null ? exact : firstMatch(values.entrySet(), name);
  }

  public static <V> @Nullable V firstMatch(Iterable<Map.Entry<String, V>> entries, String name) {
    for (Map.Entry<String, V> entry : entries) {
      if (match(entry.getKey(), name)) {
        return entry.getValue();
      }
    }
    return null;
  }
}
