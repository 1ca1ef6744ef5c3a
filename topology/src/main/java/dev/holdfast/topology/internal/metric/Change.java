package dev.holdfast.topology.internal.metric;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.input.Values;
import dev.holdfast.topology.internal.messages.Dropped;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An event, with what each metric takes from it.
 *
 * <p>A metric that cannot take the event <em>refuses</em> it. By default, one refusal rejects the
 * event for all metrics. With {@code reject: metric} on the stream, and always in a table, the
 * other metrics still count the event. A metric that refuses a table's row still removes the row's
 * old version.
 *
 * <p>Once admitted, a change of one key goes to another shard in this form:
 *
 * <pre>
 * {@link Update} | time (long), whether it is usable (boolean) |
 *   for each metric: amount (double), groups (short), each group's labels (UTF)...
 * </pre>
 */
public final class Change {
  private final Selector[] selectors;
  private final Selection[] selections;
  private final boolean byMetric;
  private final boolean isTable;
  private final Update update;

  /** The event's own time, or {@link EventClock#NEVER}. */
  private long time = EventClock.NEVER;

  private boolean hasUsableTime;
  private int topic;
  private int origin;
  private @Nullable Rejection firstRefusal;

  /** Null stands for a live event that is for all metrics. */
  private @Nullable Scope scope;

  /**
   * In a backfill: whether a metric outside the scope refuses the event, and so had it rejected
   * when the record was first read.
   */
  private boolean wasRejected;

  private @Nullable String @Nullable [] doubts;

  /** Whether another of the stream's topics has lately had a row with this event's key. */
  boolean isRowOfTwoTopics;

  Change(Update update, Selector[] selectors, boolean byMetric, boolean isTable) {
    this.update = update;
    this.selectors = selectors;
    this.byMetric = byMetric;
    this.isTable = isTable;
    this.selections = new Selection[selectors.length];
    for (int metric = 0; metric < selectors.length; metric++) {
      selections[metric] = new Selection();
    }
  }

  /** Has each metric read its part of the update. */
  void select() {
    for (int metric = 0; metric < selectors.length; metric++) {
      try {
        selectors[metric].select(update, selections[metric]);
      } catch (Rejection rejection) {
        refuse(metric, rejection);
      }
      doubt(metric, update.values().takeDoubt());
    }
  }

  /**
   * Hides the event from the metrics outside the scope. Call this before the event is admitted or
   * applied.
   */
  public void restrictTo(Scope chosen) {
    if (chosen.isWhole()) {
      return;
    }
    scope = chosen;
    Rejection first = null;
    for (int metric = 0; metric < selections.length; metric++) {
      Rejection refusal = selections[metric].refusal;
      if (!chosen.has(metric)) {
        selections[metric] = new Selection();
        // A backfill keeps the refusals of metrics outside its scope. Live, such a refusal would
        // have rejected the event for the backfilled metric too.
        refusal = chosen.isLive() || byMetric ? null : refusal;
        wasRejected |= refusal != null;
      }
      first = first == null ? refusal : first;
    }
    firstRefusal = first;
  }

  /** Whether the metric at this place in the stream's list is to see the event at all. */
  public boolean isFor(int metric) {
    return scope == null || scope.has(metric);
  }

  public boolean isLive() {
    return scope == null || scope.isLive();
  }

  /**
   * For a backfilled event: the names of the metrics that refuse it. Empty if the event went to the
   * rejected topic when it was first read.
   */
  public List<String> newlyRefusedBy() {
    return wasRejected ? List.of() : namesOf(selection -> selection.refusal != null);
  }

  /**
   * Keeps the refusals so far from rejecting the event for the other metrics. The refusals are
   * still reported.
   */
  public void confineRefusals() {
    firstRefusal = null;
  }

  public void write(DataOutput out) throws IOException {
    update.write(out);
    out.writeLong(time);
    out.writeBoolean(hasUsableTime);
    for (Selection selection : selections) {
      out.writeDouble(selection.amount);
      out.writeShort(selection.groups.size());
      for (List<String> group : selection.groups) {
        for (String label : group) {
          out.writeUTF(label);
        }
      }
    }
  }

  /** Reads the fields that {@link #write} puts after the update. */
  void read(DataInput in) throws IOException {
    time = in.readLong();
    hasUsableTime = in.readBoolean();
    for (int metric = 0; metric < selectors.length; metric++) {
      selections[metric].amount = in.readDouble();
      int count = in.readUnsignedShort();
      List<List<String>> groups = new ArrayList<>(count);
      while (groups.size() < count) {
        String[] labels = new String[selectors[metric].spec.groupBy().size()];
        for (int i = 0; i < labels.length; i++) {
          labels[i] = in.readUTF();
        }
        groups.add(List.of(labels));
      }
      selections[metric].groups = groups;
    }
  }

  /**
   * Reads the time of a reset. A reset needs no time, so a missing or unreadable one is not an
   * error.
   */
  void readTimeOfReset(@Nullable Field timeField) {
    try {
      Instant own = update.values().time(timeField);
      hasUsableTime = own != null;
      time = own == null ? EventClock.NEVER : own.toEpochMilli();
    } catch (Rejection unreadable) {
      hasUsableTime = false;
    }
  }

  void readTime(@Nullable Field timeField) {
    Values values = update.values();
    if (timeField != null && values.isNullColumn(timeField)) {
      forEachTimed(metric -> selections[metric].groups = List.of());
      return;
    }
    try {
      Instant own = values.time(timeField);
      time = own == null ? EventClock.NEVER : own.toEpochMilli();
      hasUsableTime = true;
    } catch (Rejection rejection) {
      forEachTimed(metric -> refuse(metric, rejection));
    }
    String doubt = values.takeDoubt();
    if (doubt != null) {
      forEachTimed(metric -> doubt(metric, doubt));
    }
  }

  private void doubt(int metric, @Nullable String reason) {
    if (reason != null) {
      doubts = doubts == null ? new String[selectors.length] : doubts;
      doubts[metric] = reason;
    }
  }

  /** Why the metric at this place in the stream's list may be wrong from this event on, or null. */
  public @Nullable String doubtOf(int metric) {
    return doubts == null || !isFor(metric) ? null : doubts[metric];
  }

  /**
   * For producers: refuses an event that is too far in the future, which needs no state to tell.
   */
  public void checkFuture(long now) {
    if (update.op() == Event.Op.RESET) {
      return;
    }
    try {
      EventClock.rejectFuture(time, now);
    } catch (Rejection rejection) {
      forEachTimed(metric -> refuse(metric, rejection));
    }
  }

  private void forEachTimed(IntConsumer action) {
    for (int metric = 0; metric < selectors.length; metric++) {
      if (selectors[metric].spec.isTimed() && takes(metric)) {
        action.accept(metric);
      }
    }
  }

  public Update update() {
    return update;
  }

  /** The index, among the stream's topics, of the topic that the event was produced to. */
  public int topic() {
    return topic;
  }

  /** One number that identifies the topic and the partition that the event was produced to. */
  public int origin() {
    return origin;
  }

  public void setOrigin(int topic, int partition, int partitions) {
    this.topic = topic;
    this.origin = topic * partitions + partition;
  }

  /** Whether the event has a time of its own, or its record's timestamp may stand in for one. */
  public boolean hasUsableTime() {
    return hasUsableTime;
  }

  /** The event's time, or else the record's timestamp if that is not 0. */
  public long timeOr(long timestamp) {
    return time != EventClock.NEVER ? time : timestamp > 0 ? timestamp : EventClock.NEVER;
  }

  /** Whether the event goes to any group of the metric at this place in the stream's list. */
  public boolean takes(int metric) {
    return !selections[metric].groups.isEmpty();
  }

  public boolean isRowOfTwoTopics() {
    return isRowOfTwoTopics;
  }

  Selection selection(int metric) {
    return selections[metric];
  }

  /**
   * Whether applying the event can change any metric. A table's row always can: even if no metric
   * takes the new version, the old one must be removed.
   */
  public boolean hasEffect() {
    for (int metric = 0; metric < selections.length; metric++) {
      if (takes(metric)) {
        return true;
      }
    }
    return isTable;
  }

  public void refuse(int metric, Rejection rejection) {
    Selection selection = selections[metric];
    if (dependsOnState(rejection)) {
      selection.droppedFrom = selection.groups;
      selection.dropCause =
          rejection.is(Rejection.Reason.LATE) ? Dropped.Cause.LATE : Dropped.Cause.TOO_MANY_GROUPS;
    }
    selection.groups = List.of();
    selection.refusal = rejection;
    doubt(metric, rejection.doubt());
    firstRefusal = firstRefusal == null ? rejection : firstRefusal;
  }

  private static boolean dependsOnState(Rejection rejection) {
    return rejection.is(Rejection.Reason.LATE) || rejection.is(Rejection.Reason.TOO_MANY_GROUPS);
  }

  public boolean isRefused() {
    return firstRefusal != null;
  }

  /**
   * Withdraws the event from all metrics, if one has refused it and the stream rejects by event.
   *
   * @return the rejection to throw then, or else null
   */
  public @Nullable Rejection rejectForAll() {
    Rejection first = firstRefusal;
    if (byMetric || first == null) {
      return null;
    }
    for (Selection selection : selections) {
      if (!selection.groups.isEmpty()) {
        selection.droppedFrom = selection.groups;
        selection.groups = List.of();
      }
    }
    return dependsOnState(first) && selectors.length > 1
        ? first.withDetail(
            first.detail()
                + "; with reject: metric on the stream, its other metrics would count the event")
        : first;
  }

  /** Makes the metric skip the event. Unlike a refusal, this causes no rejection. */
  public void passOver(int metric) {
    selections[metric] = new Selection();
    selections[metric].passedOver = true;
  }

  public boolean isPassedOver() {
    for (Selection selection : selections) {
      if (selection.passedOver) {
        return true;
      }
    }
    return false;
  }

  /** The names of the metrics that have refused or skipped the event. */
  public List<String> excluded() {
    return isRefused() || isPassedOver()
        ? namesOf(selection -> selection.refusal != null || selection.passedOver)
        : List.of();
  }

  private List<String> namesOf(Predicate<Selection> chosen) {
    List<String> names = new ArrayList<>();
    for (int metric = 0; metric < selections.length; metric++) {
      if (chosen.test(selections[metric])) {
        names.add(selectors[metric].spec.name());
      }
    }
    return names;
  }

  /**
   * Makes the named metrics skip a rerouted event, because they refused or skipped it on the
   * partition that admitted it. That partition has already reported any refusal.
   */
  public void exclude(List<String> names) {
    for (int metric = 0; metric < selections.length; metric++) {
      if (names.contains(selectors[metric].spec.name())) {
        passOver(metric);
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
        return hasEffect() ? all.by(namesOf(other -> other.refusal != null)) : all;
      }
    }
    return null;
  }
}
