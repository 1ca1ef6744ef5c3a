package dev.holdfast.app.config;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Times;
import java.math.BigDecimal;
import java.util.List;

/** Reads a metric's {@code where}. */
final class FilterSection {
  private static final List<String> OPERATORS = List.of("not", "gte", "gt", "lte", "lt");

  private FilterSection() {}

  static Filter read(Section where) {
    Filter filter = Filter.all();
    for (String field : where.names()) {
      Filter before = filter;
      filter =
          where.isSection(field)
              ? withOperators(before, field, where.section(field).allow(OPERATORS))
              : where.build(() -> before.oneOf(field, where.literals(field)));
    }
    return filter;
  }

  private static Filter withOperators(Filter start, String field, Section operators) {
    if (operators.names().isEmpty()) {
      throw operators.error("needs a value, or one of " + String.join(", ", OPERATORS));
    }
    return operators.build(
        () -> {
          Filter filter = start;
          for (String operator : operators.names()) {
            filter =
                switch (operator) {
                  case "gte" -> filter.atLeast(field, bound(operators, operator));
                  case "gt" -> filter.above(field, bound(operators, operator));
                  case "lte" -> filter.atMost(field, bound(operators, operator));
                  case "lt" -> filter.below(field, bound(operators, operator));
                  default -> filter.noneOf(field, operators.literals(operator));
                };
          }
          return filter;
        });
  }

  private static Object bound(Section operators, String name) {
    String text = operators.required(name, Section::text);
    try {
      return new BigDecimal(text);
    } catch (NumberFormatException notANumber) {
      try {
        return Times.parse(text, null);
      } catch (Rejection notATime) {
        throw operators.error(name, "must be a number or a time, but is " + Text.quote(text));
      }
    }
  }
}
