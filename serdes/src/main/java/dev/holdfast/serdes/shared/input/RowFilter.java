package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Marker;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;

/** Tests rows against a {@link Filter}. */
public final class RowFilter {
  private static final Set<String> TRUE = Set.of("true", "t", "1");
  private static final Set<String> FALSE = Set.of("false", "f", "0");

  private record Test(Filter.Condition condition, Field field) {}

  private final List<Predicate<Values>> parts = new ArrayList<>();

  /** Asks for the fields that the filter reads. */
  public RowFilter(Filter filter, Fields fields) {
    for (Filter.Condition condition : filter.conditions()) {
      Test test = new Test(condition, fields.use(roleOf(condition), condition.field()));
      if (condition.withNull()) {
        fields.onTestForNull(test.field);
      }
      parts.add(row -> meets(test, row));
    }
    for (List<Filter> alternatives : filter.alternatives()) {
      List<Predicate<Values>> each = new ArrayList<>();
      alternatives.forEach(alternative -> each.add(new RowFilter(alternative, fields)::test));
      parts.add(row -> anyGives(true, each, row));
    }
  }

  private static Field.Role roleOf(Filter.Condition condition) {
    List<Object> values = condition.values();
    if (!values.isEmpty() && values.stream().allMatch(BigDecimal.class::isInstance)) {
      return Field.Role.NUMBER;
    }
    return values.stream().anyMatch(Instant.class::isInstance)
        ? Field.Role.TIME
        : Field.Role.FILTER;
  }

  /**
   * Whether the row meets every condition.
   *
   * @throws Rejection if that turns on a field that cannot be read
   */
  public boolean test(Values row) {
    return !anyGives(false, parts, row);
  }

  /**
   * Whether any part gives the decisive result: true for an "or", false for an "and". A part's
   * rejection is thrown only if no other part decides.
   */
  private static boolean anyGives(boolean decisive, List<Predicate<Values>> parts, Values row) {
    Rejection unreadable = null;
    for (Predicate<Values> part : parts) {
      try {
        if (part.test(row) == decisive) {
          return true;
        }
      } catch (Rejection e) {
        unreadable = e;
      }
    }
    if (unreadable != null) {
      throw unreadable;
    }
    return false;
  }

  private static boolean meets(Test test, Values row) {
    Filter.Condition condition = test.condition();
    boolean negated = condition.operator() == Filter.Operator.NONE_OF;
    // A value that Debezium left out is not null, so a test for null alone need not read it.
    Object value =
        condition.values().isEmpty() && row.isLeftOut(test.field()) ? "" : row.get(test.field());
    if (value == Marker.ABSENT || value == Marker.NULL) {
      return !negated && condition.withNull();
    }
    for (Object element : value instanceof List<?> elements ? elements : List.of(value)) {
      for (Object operand : condition.values()) {
        if (element != Marker.NULL && matches(test, row, element, operand)) {
          return !negated;
        }
      }
    }
    return negated;
  }

  private static boolean matches(Test test, Values row, Object value, Object operand) {
    Field field = test.field();
    return switch (test.condition().operator()) {
      case ONE_OF, NONE_OF -> equal(field, row, value, operand);
      case AT_LEAST -> compare(field, row, value, operand) >= 0;
      case ABOVE -> compare(field, row, value, operand) > 0;
      case AT_MOST -> compare(field, row, value, operand) <= 0;
      case BELOW -> compare(field, row, value, operand) < 0;
      case PREFIX -> Row.textOf(field, value).startsWith((String) operand);
    };
  }

  private static boolean equal(Field field, Values row, Object value, Object operand) {
    String text = Row.textOf(field, value);
    if (operand instanceof Boolean flag) {
      return (flag ? TRUE : FALSE).contains(text.toLowerCase(Locale.ROOT));
    }
    if (operand instanceof String) {
      return text.equals(operand);
    }
    // Text that looks like base64 may be an encoded decimal that equals the operand. It goes on to
    // compare(), which rejects it, rather than counting as unequal.
    boolean comparable =
        Amounts.isNumber(row.plain(field, text))
            || (field.role() == Field.Role.NUMBER && row.looksLikeBase64(text));
    return comparable && compare(field, row, text, operand) == 0;
  }

  private static int compare(Field field, Values row, Object value, Object bound) {
    if (bound instanceof Instant time) {
      return row.timeOf(field, value).compareTo(time);
    }
    String number = row.number(field, value);
    try {
      if (number.length() <= Limits.LABEL_CHARS) {
        return new BigDecimal(number).compareTo((BigDecimal) bound);
      }
    } catch (NumberFormatException e) {
      // Its exponent is too large.
    }
    throw field.reject("the number in " + Text.quote(field.name()) + " is out of range");
  }
}
