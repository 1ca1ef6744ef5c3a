package dev.holdfast.serdes.shared.input;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.shared.Text;
import java.util.List;

/** A table's configured key, and the different primary key that its records' keys show. */
public record KeyMismatch(List<String> configured, List<String> primary) {
  /** The reason that is published with affected estimates. It must not quote the input. */
  public static final String DOUBT =
      "The configured key is not the table's primary key, so rows may be merged or left behind.";

  public String describe() {
    return "the key %s is not the primary key, which is %s. Leave out input.key to use that. Otherwise the key must be unique, and PostgreSQL needs REPLICA IDENTITY FULL"
        .formatted(quoted(configured), quoted(primary));
  }

  private static String quoted(List<String> names) {
    return names.stream().limit(10).map(Text::quote).collect(joining(", "));
  }
}
