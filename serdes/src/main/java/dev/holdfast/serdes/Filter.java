package dev.holdfast.serdes;

import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which events or rows a metric counts: those that meet every condition. Immutable.
 *
 * <p>A value is a {@code String}, which must match exactly, a {@code Number} or a {@code Boolean}.
 * As in SQL, a field that is null or absent meets no condition except a test for null. A field that
 * is an array meets a condition if any element does, and {@link #noneOf} if all do.
 *
 * <pre>{@code
 * Filter.all().equalTo("status", "paid").atLeast("amount", 10).isNull("deleted_at")
 * }</pre>
 */
public final class Filter {
  /** How a field is compared. */
  public enum Operator {
    ONE_OF,
    NONE_OF,
    AT_LEAST,
    ABOVE,
    AT_MOST,
    BELOW,
    /** The field's text starts with one of the values. */
    PREFIX
  }

  /**
   * One test of one field.
   *
   * @param values each a {@code String}, {@code BigDecimal} or {@code Boolean}; or the one bound, a
   *     {@code BigDecimal} or {@code Instant}
   * @param withNull whether null is among the values
   */
  public record Condition(String field, Operator operator, List<Object> values, boolean withNull) {
    public Condition {
      values = List.copyOf(values);
    }
  }

  private static final Filter ALL = new Filter(List.of(), List.of());

  private final List<Condition> conditions;
  private final List<List<Filter>> alternatives;

  private Filter(List<Condition> conditions, List<List<Filter>> alternatives) {
    this.conditions = conditions;
    this.alternatives = alternatives;
  }

  /** The filter with no conditions. */
  public static Filter all() {
    return ALL;
  }

  public Filter equalTo(String field, Object value) {
    return oneOf(field, List.of(value));
  }

  /** The values may include null. */
  public Filter oneOf(String field, Collection<? extends @Nullable Object> values) {
    return among(field, Operator.ONE_OF, values);
  }

  public Filter noneOf(String field, Collection<? extends @Nullable Object> values) {
    return among(field, Operator.NONE_OF, values);
  }

  public Filter isNull(String field) {
    return and(new Condition(field, Operator.ONE_OF, List.of(), true));
  }

  public Filter isNotNull(String field) {
    return and(new Condition(field, Operator.NONE_OF, List.of(), true));
  }

  /** The bound is a {@code Number} or an {@code Instant}, here and in the other comparisons. */
  public Filter atLeast(String field, Object bound) {
    return compare(field, Operator.AT_LEAST, bound);
  }

  public Filter above(String field, Object bound) {
    return compare(field, Operator.ABOVE, bound);
  }

  public Filter atMost(String field, Object bound) {
    return compare(field, Operator.AT_MOST, bound);
  }

  public Filter below(String field, Object bound) {
    return compare(field, Operator.BELOW, bound);
  }

  /** The field's text must start with one of the prefixes, in the same letter case. */
  public Filter startsWith(String field, Collection<String> prefixes) {
    if (prefixes.isEmpty() || prefixes.stream().anyMatch(String::isEmpty)) {
      throw new IllegalArgumentException(
          "a prefix for " + Text.quote(field) + " must not be empty");
    }
    return and(new Condition(field, Operator.PREFIX, List.copyOf(prefixes), false));
  }

  /** At least one of these filters must pass too, as with OR in SQL. */
  public Filter anyOf(List<Filter> filters) {
    if (filters.isEmpty() || filters.stream().anyMatch(Filter::passesAll)) {
      throw new IllegalArgumentException("any_of needs alternatives, each with a condition");
    }
    return new Filter(
        conditions, Stream.concat(alternatives.stream(), Stream.of(List.copyOf(filters))).toList());
  }

  /** Those that must all hold. They do not include the {@link #alternatives}. */
  public List<Condition> conditions() {
    return conditions;
  }

  /** The filters of each call to {@link #anyOf}. */
  public List<List<Filter>> alternatives() {
    return alternatives;
  }

  /** Whether it has neither conditions nor alternatives. */
  public boolean passesAll() {
    return conditions.isEmpty() && alternatives.isEmpty();
  }

  private Filter among(
      String field, Operator operator, Collection<? extends @Nullable Object> values) {
    if (values.isEmpty()) {
      throw new IllegalArgumentException(
          "the list of values for " + Text.quote(field) + " is empty");
    }
    List<Object> known = new ArrayList<>();
    for (Object value : values) {
      if (value != null) {
        known.add(
            value instanceof String || value instanceof Boolean
                ? value
                : number(field, value, "text, a number or a boolean"));
      }
    }
    return and(new Condition(field, operator, known, known.size() < values.size()));
  }

  private Filter compare(String field, Operator operator, Object bound) {
    Object value = bound instanceof Instant ? bound : number(field, bound, "a number or a time");
    return and(new Condition(field, operator, List.of(value), false));
  }

  private static BigDecimal number(String field, Object value, String allowed) {
    if (!(value instanceof Number number && Double.isFinite(number.doubleValue()))) {
      throw new IllegalArgumentException(
          Text.quote(field)
              + " can be compared with "
              + allowed
              + ", but not with "
              + Text.quote(value.toString()));
    }
    return new BigDecimal(value.toString()).stripTrailingZeros();
  }

  private Filter and(Condition condition) {
    return new Filter(
        Stream.concat(conditions.stream(), Stream.of(condition)).toList(), alternatives);
  }
}
