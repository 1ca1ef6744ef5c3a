package dev.holdfast.topology.internal.metric;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.shared.StateId;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a metric takes from the stream's events: which of them, and what amount from each.
 *
 * @param field the metric's own field for the amount, or null
 * @param constant the amount of every event, or null; with neither, the stream's amount is used
 * @param slides whether each amount expires by its own time, and not with its key
 */
public record Measure(
    Filter filter,
    @Nullable String field,
    @Nullable Double constant,
    boolean signed,
    Split split,
    boolean slides) {

  /** A stored id holds at most 64 KiB. */
  private static final int MAX_FILTER_CHARS = 500;

  /**
   * Adds these settings to the id, since state that was counted under others means something else.
   */
  StateId addTo(StateId id) {
    return id.withIf(!filter.passesAll(), "where", canonicalFilter())
        .withIf(field != null, "delta_field", requireNonNullElse(field, ""))
        .withIf(constant != null, "amount", requireNonNullElse(constant, 0.0))
        .withIf(signed, "signed", true)
        .withIf(split.describesAmounts(), "parts", split)
        .withIf(slides, "sliding", true);
  }

  /**
   * The same for any order of the conditions and their values. Stored ids hold it, so never reword
   * it.
   */
  private List<String> canonicalFilter() {
    List<String> conditions = canonical(filter);
    String all = String.join(",", conditions);
    return all.length() <= MAX_FILTER_CHARS
        ? conditions
        : List.of(UUID.nameUUIDFromBytes(all.getBytes(UTF_8)).toString());
  }

  private static List<String> canonical(Filter filter) {
    Stream<String> alternatives =
        filter.alternatives().stream()
            .map(
                filters ->
                    filters.stream()
                        .map(each -> canonical(each).toString())
                        .sorted()
                        .collect(joining(" ", "any_of(", ")")));
    return Stream.concat(filter.conditions().stream().map(Measure::canonical), alternatives)
        .sorted()
        .toList();
  }

  private static String canonical(Filter.Condition condition) {
    Stream<String> values =
        condition.values().stream()
            .map(
                value ->
                    value instanceof String text
                        ? "_" + text.replace("_", "__") + "_"
                        : value.toString());
    return Stream.concat(
            Stream.of(condition.field(), Text.lower(condition.operator())),
            Stream.concat(values, condition.withNull() ? Stream.of("null") : Stream.empty())
                .sorted())
        .collect(joining(" "));
  }
}
