package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.input.Values;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The present event of a stream, with what each metric takes from it. One instance serves event
 * after event.
 *
 * <p>A metric that cannot take the event <em>refuses</em> it. That rejects the event for all,
 * unless the stream rejects by metric. A refused row of a table still leaves the metric.
 */
public final class Change {
  private final Selector[] selectors;
  private final Selection[] selections;
  private final boolean byMetric;
  private final boolean isTable;
  private final boolean windowed;
  private final @Nullable Field timeField;

  private @Nullable Update update;

  /** The event's own time, or {@link WindowClock#NEVER}. */
  private long time;

  private boolean hasUsableTime;

  /** Asks for the fields that the metrics read. The rules are in the order of the specs. */
  public Change(
      List<MetricSpec> specs, List<? extends EventRules> rules, Fields fields, boolean byMetric) {
    this.selectors =
        IntStream.range(0, specs.size())
            .mapToObj(i -> new Selector(specs.get(i), rules.get(i), fields))
            .toArray(Selector[]::new);
    this.selections = Stream.generate(Selection::new).limit(specs.size()).toArray(Selection[]::new);
    this.isTable = fields.mapping().isTable();
    this.byMetric = byMetric;
    this.windowed = specs.stream().anyMatch(spec -> spec.windowing().isPresent());
    this.timeField = windowed ? fields.useTime() : null;
  }

  /** Moves on to the next event. */
  public void select(Update next) {
    update = next;
    for (int metric = 0; metric < selectors.length; metric++) {
      selections[metric].groups = List.of();
      selections[metric].refusal = null;
      try {
        selectors[metric].select(next, selections[metric]);
      } catch (Rejection rejection) {
        refuse(metric, rejection);
      }
    }
    time = WindowClock.NEVER;
    hasUsableTime = false;
    if (windowed && next.op() != Event.Op.RESET) {
      readTime(next.values());
    }
  }

  private void readTime(Values values) {
    if (timeField != null && values.isNullColumn(timeField)) {
      forEachWindowed(metric -> selections[metric].groups = List.of());
      return;
    }
    try {
      Instant own = values.time(timeField);
      time = own == null ? WindowClock.NEVER : own.toEpochMilli();
      hasUsableTime = true;
    } catch (Rejection rejection) {
      forEachWindowed(metric -> refuse(metric, rejection));
    }
  }

  /**
   * For producers: refuses an event that is too far in the future, which needs no state to tell.
   */
  public void checkFuture(long now) {
    try {
      WindowClock.rejectFuture(time, now);
    } catch (Rejection rejection) {
      forEachWindowed(metric -> refuse(metric, rejection));
    }
  }

  private void forEachWindowed(IntConsumer action) {
    for (int metric = 0; metric < selectors.length; metric++) {
      if (selectors[metric].spec.windowing().isPresent() && takes(metric)) {
        action.accept(metric);
      }
    }
  }

  public Update update() {
    return requireNonNull(update);
  }

  /** Whether it has a time, or its record's timestamp stands in for one. */
  public boolean hasUsableTime() {
    return hasUsableTime;
  }

  /** The event's time, or else the record's timestamp if that is not 0. */
  public long timeOr(long timestamp) {
    return time != WindowClock.NEVER ? time : timestamp > 0 ? timestamp : WindowClock.NEVER;
  }

  /** Whether the event goes to any group of the metric at this place in the stream's list. */
  public boolean takes(int metric) {
    return !selections[metric].groups.isEmpty();
  }

  Selection selection(int metric) {
    return selections[metric];
  }

  /** Whether it can change anything. A row that no metric takes must still leave them all. */
  public boolean hasEffect() {
    for (int metric = 0; metric < selections.length; metric++) {
      if (takes(metric)) {
        return true;
      }
    }
    return isTable;
  }

  /** Throws the rejection, unless the stream rejects by metric. */
  public void refuse(int metric, Rejection rejection) {
    if (!byMetric) {
      boolean ofOneMetric =
          rejection.is(Rejection.Reason.LATE) || rejection.is(Rejection.Reason.TOO_MANY_GROUPS);
      throw ofOneMetric && selectors.length > 1
          ? rejection.withDetail(
              rejection.detail()
                  + "; with reject: metric on the stream, its other metrics would count the event")
          : rejection;
    }
    selections[metric].groups = List.of();
    selections[metric].refusal = rejection;
  }

  /** The names of the metrics that have refused it. */
  public List<String> refusing() {
    return IntStream.range(0, selections.length)
        .filter(metric -> selections[metric].refusal != null)
        .mapToObj(metric -> selectors[metric].spec.name())
        .toList();
  }

  /** Leaves out the metrics that refused it on another partition, which has reported that. */
  public void exclude(List<String> names) {
    for (int metric = 0; metric < selections.length; metric++) {
      if (names.contains(selectors[metric].spec.name())) {
        selections[metric].groups = List.of();
        selections[metric].refusal = null;
      }
    }
  }

  /** One rejection for all the metrics that have refused it, or null if none has. */
  public @Nullable Rejection rejection() {
    for (Selection selection : selections) {
      if (selection.refusal != null) {
        String causes =
            Arrays.stream(selections)
                .flatMap(other -> Stream.ofNullable(other.refusal))
                .map(Rejection::detail)
                .distinct()
                .collect(joining("; also, "));
        Rejection all = selection.refusal.withDetail(causes);
        return hasEffect() ? all.by(refusing()) : all;
      }
    }
    return null;
  }
}
