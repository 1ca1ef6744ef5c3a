package dev.holdfast.app.commands;

import dev.holdfast.app.config.WindowSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.InputMapping;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that let {@code replay} answer the common questions with no configuration file. */
final class QuestionOptions {
  @Option(
      names = "--key",
      paramLabel = "COLUMN",
      description = "The key's column or field, in place of input.key.")
  private @Nullable String key;

  @Option(
      names = "--delta",
      paramLabel = "COLUMN",
      description = "The amount's column or field, in place of input.delta.")
  private @Nullable String delta;

  @Option(
      names = "--time",
      paramLabel = "COLUMN",
      description = "The time's column or field, in place of input.time.")
  private @Nullable String time;

  @Option(
      names = "--group-by",
      split = ",",
      paramLabel = "COLUMN",
      description = "Gives every metric a series for each value of these columns.")
  private List<String> groupBy = new ArrayList<>();

  @Option(
      names = "--window",
      paramLabel = "W",
      description = "Gives every metric a series for each window, such as 1h, 1d or 1mo.")
  private @Nullable String window;

  @Option(
      names = "--timezone",
      paramLabel = "Z",
      description = "The zone that windows follow, such as Europe/Lisbon.")
  private @Nullable String timezone;

  InputMapping applyTo(InputMapping configured) {
    InputMapping mapping = key == null ? configured : configured.withKey(key);
    mapping = delta == null ? mapping : mapping.withDelta(delta);
    // The native shape already reads the field "time". Naming it would turn the input into a mapped
    // one.
    return time == null || (mapping.isNative() && time.equals("time"))
        ? mapping
        : mapping.withTime(time);
  }

  /** The settings for each metric, by their names in the configuration. */
  Map<String, Object> metricFields() {
    Map<String, Object> fields = new HashMap<>();
    if (!groupBy.isEmpty()) {
      fields.put("group_by", groupBy);
    }
    if (window != null) {
      fields.put("window", checked("--window", window, WindowSettings::window));
    }
    if (timezone != null) {
      fields.put("timezone", checked("--timezone", timezone, WindowSettings::zone));
    }
    return fields;
  }

  /** Parses the value here, so that an error names the option and not a configuration file. */
  private static String checked(String option, String text, Consumer<String> parser) {
    try {
      parser.accept(text);
    } catch (IllegalArgumentException e) {
      throw new UsageException(option + ": " + e.getMessage(), e);
    }
    return text;
  }
}
