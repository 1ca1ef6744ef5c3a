package dev.holdfast.app.commands;

import dev.holdfast.app.files.Dialect;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.Figures;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Prints a file's rejections: the first few of each cause, and at the end how many more there were.
 */
final class RejectionLog {
  private static final int SHOWN_PER_CAUSE = 20;

  /** Past this many causes, new ones are told apart by their reason alone. */
  private static final int MAX_CAUSES = 100;

  /** What differs between two rejections of one cause: the values, but not the names of fields. */
  private static final Pattern PARTICULARS =
      Pattern.compile("(?<!field |column |label )\"[^\"]*\"(?!\\w)|'[^']*'|\\b\\d[\\w.:-]*");

  private static final class Cause {
    long count;
    String latest = "";
  }

  private final Map<String, Cause> causes = new LinkedHashMap<>();
  private final Consumer<String> out;

  // Rejections come in runs with the same words, and the regular expression is slow.
  private String lastDetail = "";
  private String lastPattern = "";

  RejectionLog(Consumer<String> out) {
    this.out = out;
  }

  void add(long line, Rejection rejection) {
    if (!rejection.detail().equals(lastDetail)) {
      lastDetail = rejection.detail();
      lastPattern = PARTICULARS.matcher(lastDetail).replaceAll("");
    }
    String name = rejection.reason() + lastPattern;
    Cause cause =
        causes.computeIfAbsent(
            causes.size() < MAX_CAUSES || causes.containsKey(name) ? name : rejection.reason(),
            absent -> new Cause());
    cause.latest =
        "line " + line + ": " + Dialect.explain(rejection) + " (" + rejection.reason() + ")";
    if (++cause.count <= SHOWN_PER_CAUSE) {
      out.accept(cause.latest);
    }
  }

  void summarise() {
    for (Cause cause : causes.values()) {
      if (cause.count > SHOWN_PER_CAUSE) {
        out.accept(
            "and %s more like this, the last on %s"
                .formatted(Figures.count(cause.count - SHOWN_PER_CAUSE), cause.latest));
      }
    }
  }
}
