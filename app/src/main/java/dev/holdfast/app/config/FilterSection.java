package dev.holdfast.app.config;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.time.Times;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.util.List;

/** Reads a metric's {@code where}. */
final class FilterSection {
  private static final List<String> OPERATORS = List.of("not", "gte", "gt", "lte", "lt", "prefix");
  private static final String ANY_OF = "any_of";

  private FilterSection() {}

  /** Reads the filter. The zone applies to bounds that are times without a zone. */
  static Filter read(Section where, ZoneId zone) {
    Filter filter = Filter.all();
    for (String field : where.names()) {
      Filter before = filter;
      // any_of lists alternatives only if it holds a list of mappings. Otherwise it is an ordinary
      // field's name.
      if (field.equals(ANY_OF) && where.isListOfSections(field)) {
        filter =
            where.build(
                () ->
                    before.anyOf(
                        where.sections(field).stream().map(each -> read(each, zone)).toList()));
      } else if (where.isSection(field)) {
        filter = withOperators(before, field, where.section(field).allow(OPERATORS), zone);
      } else {
        filter = where.build(() -> before.oneOf(field, where.literals(field)));
      }
    }
    return filter;
  }

  private static Filter withOperators(Filter start, String field, Section operators, ZoneId zone) {
    if (operators.names().isEmpty()) {
      throw operators.error("needs a value, or one of " + String.join(", ", OPERATORS));
    }
    return operators.build(
        () -> {
          Filter filter = start;
          for (String operator : operators.names()) {
            filter =
                switch (operator) {
                  case "gte" -> filter.atLeast(field, bound(operators, operator, zone));
                  case "gt" -> filter.above(field, bound(operators, operator, zone));
                  case "lte" -> filter.atMost(field, bound(operators, operator, zone));
                  case "lt" -> filter.below(field, bound(operators, operator, zone));
                  case "prefix" -> filter.startsWith(field, operators.texts(operator));
                  default -> filter.noneOf(field, operators.literals(operator));
                };
          }
          return filter;
        });
  }

  private static Object bound(Section operators, String name, ZoneId zone) {
    String text = operators.required(name, Section::text);
    try {
      return new BigDecimal(text);
    } catch (NumberFormatException notANumber) {
      try {
        return Times.read(text, null).in(zone);
      } catch (Rejection notATime) {
        throw operators.error(name, "must be a number or a time, but is " + Text.quote(text));
      }
    }
  }
}
