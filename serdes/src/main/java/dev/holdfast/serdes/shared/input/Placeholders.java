package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.tree.Struct;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/** What Debezium writes for a large value that an update left unchanged, in each type of column. */
final class Placeholders {
  static final String TEXT = "__debezium_unavailable_value";

  /**
   * The placeholder as it appears in a text column, a binary column, an array of UUIDs, and a map
   * written as JSON.
   */
  private static final Set<String> FORMS =
      Set.of(
          TEXT,
          Base64.getEncoder().encodeToString(TEXT.getBytes(UTF_8)),
          UUID.nameUUIDFromBytes(TEXT.getBytes(UTF_8)).toString(),
          "{\"" + TEXT + "\":\"" + TEXT + "\"}");

  /** The placeholder in an array of numbers: one element for each byte of {@link #TEXT}. */
  private static final List<String> NUMBERS = TEXT.chars().mapToObj(Integer::toString).toList();

  private Placeholders() {}

  /**
   * Whether the value is a placeholder. It may come straight from a decoder, or from a {@link Row}.
   */
  static boolean isOne(Object value) {
    if (value instanceof String text) {
      return text.length() >= TEXT.length()
          && "_Xb{".indexOf(text.charAt(0)) >= 0
          && FORMS.contains(text);
    }
    if (value instanceof List<?> elements) {
      return elements.stream().anyMatch(Placeholders::isOne)
          || (elements.size() == NUMBERS.size()
              && elements.stream().map(Object::toString).toList().equals(NUMBERS));
    }
    return value instanceof Struct map && map.has(TEXT);
  }
}
