package dev.holdfast.app.config;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.text.similarity.LevenshteinDistance;
import org.jspecify.annotations.Nullable;

/** One mapping of the configuration file. Every error names the field's path. */
final class Section {
  private static final Pattern VARIABLE = Pattern.compile("\\$\\{([A-Za-z_][A-Za-z0-9_]*)}");

  private final JsonNode node;
  private final String path;
  private final Map<String, String> environment;
  private final Path directory;

  /** The directory is that of the configuration file. */
  Section(JsonNode node, String path, Map<String, String> environment, Path directory) {
    this.directory = directory;
    this.node = node;
    this.path = path;
    this.environment = environment;
    if (!node.isObject() && !node.isMissingNode() && !node.isNull()) {
      throw error("must be a mapping of names to values");
    }
  }

  /** Refuses any other field. */
  Section allow(List<String> known) {
    for (String name : names()) {
      if (!known.contains(name)) {
        throw error("unknown field " + Text.quote(name) + "; " + suggest(name, known));
      }
    }
    return this;
  }

  List<String> names() {
    return node.properties().stream().map(Map.Entry::getKey).toList();
  }

  boolean has(String name) {
    return node.hasNonNull(name);
  }

  Section section(String name) {
    return new Section(node.path(name), pathOf(name), environment, directory);
  }

  boolean isSection(String name) {
    return node.path(name).isObject();
  }

  boolean isListOfSections(String name) {
    return node.path(name).path(0).isObject();
  }

  List<Section> sections(String name) {
    JsonNode list = node.path(name);
    if (!list.isArray() || list.isEmpty()) {
      throw error(name, "must be a list with at least one entry");
    }
    return IntStream.range(0, list.size())
        .mapToObj(
            i -> new Section(list.get(i), pathOf(name) + "[" + i + "]", environment, directory))
        .toList();
  }

  /** Accepts a list, or a single value. */
  List<String> texts(String name) {
    JsonNode value = node.path(name);
    if (value.isArray()) {
      return value.valueStream().map(item -> expand(name, item)).toList();
    }
    return text(name).stream().toList();
  }

  /** A list or a single value, each as YAML types it: text, a number, a boolean or null. */
  List<@Nullable Object> literals(String name) {
    JsonNode value = node.path(name);
    List<@Nullable Object> literals = new ArrayList<>();
    for (JsonNode item : value.isArray() ? value : List.of(value)) {
      literals.add(literal(name, item));
    }
    return literals;
  }

  private @Nullable Object literal(String name, JsonNode item) {
    return switch (item.getNodeType()) {
      case NULL -> null;
      case BOOLEAN -> item.booleanValue();
      case NUMBER -> item.decimalValue();
      default -> expand(name, item);
    };
  }

  Optional<String> text(String name) {
    return has(name) ? Optional.of(expand(name, node.get(name))) : Optional.empty();
  }

  /**
   * A relative path is looked for beside the configuration file, and then in the working directory.
   */
  Optional<Path> file(String name) {
    return text(name)
        .map(
            given ->
                Files.exists(directory.resolve(given)) ? directory.resolve(given) : Path.of(given));
  }

  Optional<Double> number(String name) {
    return parsed(name, "a number", text -> new BigDecimal(text).doubleValue());
  }

  /** Accepts a list, or a single value. */
  List<Double> numbers(String name) {
    try {
      return texts(name).stream().map(text -> new BigDecimal(text).doubleValue()).toList();
    } catch (NumberFormatException e) {
      throw error(
          name, "must be a list of numbers, but is " + Text.quote(String.join(", ", texts(name))));
    }
  }

  Optional<Integer> integer(String name) {
    return parsed(name, "a whole number", text -> new BigDecimal(text).intValueExact());
  }

  Optional<Duration> duration(String name) {
    return parsed(name, "a duration such as 500ms, 20s, 5m, 1h or 30d", Durations::parse);
  }

  boolean flag(String name) {
    return switch (text(name).orElse("false").toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on" -> true;
      case "false", "no", "off" -> false;
      default ->
          throw error(
              name, "must be true or false, but is " + Text.quote(node.path(name).asText()));
    };
  }

  Optional<String> choice(String name, List<String> known) {
    Optional<String> value = text(name);
    if (value.isPresent() && !known.contains(value.get())) {
      throw error(
          name, "unknown value " + Text.quote(value.get()) + "; " + suggest(value.get(), known));
    }
    return value;
  }

  <E extends Enum<E>> Optional<E> choice(String name, Class<E> type) {
    return choice(name, EnumSet.allOf(type).stream().map(Text::lower).toList())
        .map(text -> Enum.valueOf(type, text.toUpperCase(Locale.ROOT)));
  }

  <T> T required(String name, BiFunction<Section, String, Optional<T>> getter) {
    return getter.apply(this, name).orElseThrow(() -> error(name, "is missing"));
  }

  /** Runs the builder, and reports any {@link IllegalArgumentException} under this path. */
  <T> T build(Supplier<T> builder) {
    try {
      return builder.get();
    } catch (IllegalArgumentException e) {
      throw error(String.valueOf(e.getMessage()));
    }
  }

  UsageException error(String problem) {
    return new UsageException((path.isEmpty() ? "configuration" : path) + ": " + problem);
  }

  UsageException error(String name, String problem) {
    return new UsageException(pathOf(name) + ": " + problem);
  }

  <T> Optional<T> parsed(String name, String form, Function<String, T> parser) {
    try {
      return text(name).map(parser);
    } catch (IllegalArgumentException | ArithmeticException e) {
      throw error(name, "must be " + form + ", but is " + Text.quote(node.path(name).asText()));
    }
  }

  private String expand(String name, JsonNode value) {
    if (!value.isValueNode()) {
      throw error(name, "must be a single value");
    }
    return VARIABLE
        .matcher(value.asText())
        .replaceAll(
            variable -> {
              String replacement = environment.get(variable.group(1));
              if (replacement == null) {
                throw error(name, "the environment variable " + variable.group(1) + " is not set");
              }
              return Matcher.quoteReplacement(replacement);
            });
  }

  private String pathOf(String name) {
    return path.isEmpty() ? name : path + "." + name;
  }

  static String suggest(String given, List<String> known) {
    String nearest =
        Collections.min(
            known,
            Comparator.comparing(
                name -> LevenshteinDistance.getDefaultInstance().apply(given, name)));
    return "did you mean " + nearest + "? (known: " + String.join(", ", known) + ")";
  }
}
