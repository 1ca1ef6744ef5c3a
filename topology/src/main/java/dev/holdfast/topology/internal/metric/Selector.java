package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.RowFilter;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.input.Values;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads one metric's part of each event. It needs no state, so producers can run it too. */
final class Selector {
  private static final List<List<String>> NO_LABELS = List.of(List.of());

  final MetricSpec spec;
  private final EventRules rules;
  private final Measure measure;
  private final @Nullable RowFilter filter;
  private final @Nullable Field amount;
  private final Field[] labels;
  private final List<List<String>> everyGroup;

  /** Asks for the fields that the metric reads. */
  Selector(MetricSpec spec, EventRules rules, Fields fields) {
    this.spec = spec;
    this.rules = rules;
    this.measure = spec.measure();
    this.filter = measure.filter().passesAll() ? null : new RowFilter(measure.filter(), fields);
    if (measure.field() != null) {
      amount = fields.use(Field.Role.NUMBER, measure.field());
    } else {
      amount = measure.constant() == null ? fields.useDelta() : null;
    }
    this.labels =
        spec.split().groupOf(spec.groupBy()).stream()
            .map(name -> fields.use(Field.Role.LABEL, name))
            .toArray(Field[]::new);
    this.everyGroup = List.of(Collections.nCopies(spec.groupBy().size(), ""));
  }

  /** Throws a {@link Rejection} if the metric cannot take the event. */
  void select(Update update, Selection selection) {
    Values values = update.values();
    if (update.op() == Event.Op.RESET) {
      rules.checkEvent(Event.Op.RESET, 0);
      // The other columns of a deleted row are placeholders.
      boolean isRow = spec.isTable() && update.scope() == Event.Scope.KEY;
      selection.groups =
          isRow || update.isTruncate() || update.isErasure()
              ? everyGroup
              : spec.split().allPartsOf(groups(values, true));
    } else if ((filter == null || filter.test(values)) && !lacksAmount(update)) {
      selection.amount = amount(update.op(), values);
      selection.groups = spec.split().partsOf(groups(values, false), selection.amount);
    }
  }

  /**
   * As in SQL, an average or a quantile leaves out NULL. Outside a table, a set must have an amount
   * to put in place of the old one.
   */
  private boolean lacksAmount(Update update) {
    return amount != null
        && spec.split().describesAmounts()
        && (spec.isTable() || update.op() != Event.Op.SET)
        && update.values().isNull(amount);
  }

  private double amount(Event.Op op, Values values) {
    double value =
        amount != null ? values.amount(amount) : requireNonNullElse(measure.constant(), 1.0);
    if (!measure.signed() && !spec.split().describesAmounts()) {
      if (value < 0) {
        throw new Rejection(
            Rejection.Reason.BAD_DELTA,
            "delta must not be negative, but is " + value + "; " + remedyForNegative());
      }
      rules.checkEvent(op, value);
    }
    return op == Event.Op.DEC ? -value : value;
  }

  private String remedyForNegative() {
    return rules.model() == UpdateModel.TURNSTILE
        ? "send dec to subtract"
        : "a sum counts it with signed: true, and a metric with delta: 1 does not read it";
  }

  /** Every combination of the labels' values. */
  private List<List<String>> groups(Values values, boolean isReset) {
    List<List<String>> groups = NO_LABELS;
    for (Field label : labels) {
      List<String> found = values.labels(label);
      groups = extended(groups, isReset && found.isEmpty() ? List.of("") : found);
    }
    return groups;
  }

  private static List<List<String>> extended(List<List<String>> groups, List<String> values) {
    if (values.size() == 1 && groups.size() == 1 && groups.get(0).isEmpty()) {
      return List.of(values);
    }
    if ((long) groups.size() * values.size() > Limits.GROUPS_PER_EVENT) {
      throw Limits.exceeded("the event", Limits.GROUPS_PER_EVENT, "groups");
    }
    List<List<String>> longer = new ArrayList<>(groups.size() * values.size());
    for (List<String> group : groups) {
      for (String value : values) {
        String[] more = group.toArray(new String[group.size() + 1]);
        more[group.size()] = value;
        longer.add(List.of(more));
      }
    }
    return longer;
  }
}
