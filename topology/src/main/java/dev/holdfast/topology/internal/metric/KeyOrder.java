package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Event;
import dev.holdfast.topology.internal.metric.EventLog.Seen;
import java.util.List;
import java.util.function.Predicate;

/**
 * Puts a key's events from different partitions in the order of their records' timestamps, or says
 * that it cannot. Increments commute, so only sets and resets matter.
 *
 * <ul>
 *   <li>An event that arrives after a later set or reset would have been wiped out by it, and so is
 *       passed over.
 *   <li>A set or reset that arrives after a later event wipes out too much, and that is a doubt.
 *   <li>Where the {@link KeyHistory} has overflowed, either may have happened. That is a doubt if
 *       keys were also seen on two partitions.
 * </ul>
 */
public final class KeyOrder {
  private static final String OF_PARTITIONS =
      "A key's events on two partitions may have been applied out of order, and one of them set or reset it; key the records by the event's key, and use one partitioner in all producers.";

  private static final String OF_TOPICS =
      "A key's events on two topics were applied out of order, and one of them set or reset it; keep such a key's events on one topic.";

  private static final String OF_MANY_KEYS =
      "A reset of many keys was applied out of order with the events of another partition; send it through HTTP or EventProducer, and use Java's partitioner for the events.";

  private static final String OF_SESSIONS =
      "A backlog put a key's events on two partitions out of order, so its session may have been cut short; key the records by the event's key.";

  /** Puts the metrics that the predicate chooses in doubt. */
  public interface Doubts {
    void raise(Predicate<MetricHeader> chosen, String reason, long now);
  }

  public final KeyHistory history;
  private final List<MetricHeader> metrics;
  private final MetricSpec spec;
  private final Doubts doubts;

  /** The event that is being placed. Its op may differ from the change's, as for a former key. */
  private record Arrival(
      Change change, Event.Op op, long key, String text, long timestamp, long now) {
    int origin() {
      return change.origin();
    }
  }

  /** Takes the stream's metrics, and whether its configuration says that keys are set or reset. */
  public KeyOrder(List<MetricHeader> metrics, boolean expectsClears, Doubts doubts, long now) {
    this.metrics = metrics;
    this.spec = metrics.get(0).spec;
    this.doubts = doubts;
    List<String> names = metrics.stream().map(metric -> metric.spec.name()).toList();
    int definitions = metrics.stream().map(metric -> metric.stateId.toString()).toList().hashCode();
    int layout = List.of(spec.shards(), spec.topics(), names).hashCode();
    boolean hasSessions = metrics.stream().anyMatch(metric -> metric.hasSessions);
    this.history = new KeyHistory(spec, layout, definitions, expectsClears || hasSessions, now);
  }

  /**
   * Places an event that is about to be applied, and takes it out of the series where a later one
   * has wiped it out.
   *
   * @return false if nothing is left of it
   */
  public boolean place(
      Change change, Event.Op op, long key, String text, long timestamp, long now) {
    if (op == Event.Op.INC && history.isDormant()) {
      return true;
    }
    Arrival arrival = new Arrival(change, op, key, text, timestamp, now);
    boolean isWide = change.update().scope() != Event.Scope.KEY;
    boolean isWiped = isWipedByWideReset(arrival) || (!isWide && isWipedByKey(arrival));
    if (!isWiped && isWide) {
      checkWideReset(arrival);
    } else if (!isWiped) {
      checkKey(arrival);
    }
    if (history.mayHaveMisplaced(now)) {
      doubt(OF_PARTITIONS, arrival);
    }
    return !isWiped;
  }

  /** Remembers an event that was placed, once the metrics have accepted it. */
  public void note(Change change, Event.Op op, long key, String text, long timestamp, long now) {
    boolean isWide = change.update().scope() != Event.Scope.KEY;
    String kept = isWide || spec.keepsKeys() ? text : null;
    if (op == Event.Op.INC || op == Event.Op.DEC) {
      history.onIncrement(key, timestamp, change.origin(), kept, now);
    } else {
      Footprint footprint =
          Footprint.of(change, op == Event.Op.SET, change.timeOr(timestamp), metrics);
      history.onClear(key, new Seen(timestamp, change.origin(), footprint, kept), isWide, now);
    }
  }

  private boolean isWipedByKey(Arrival arrival) {
    for (Seen clear : history.clears.of(arrival.key, arrival.origin())) {
      if (clear.origin() != arrival.origin()) {
        history.onScattered(arrival.now);
        arrival.change.isRowOfTwoTopics |=
            spec.isTable()
                && arrival.op == Event.Op.SET
                && clear.footprint().isSet()
                && crossesTopics(clear, arrival);
      }
      if (wipesOut(clear, arrival)) {
        return true;
      }
    }
    return false;
  }

  private boolean isWipedByWideReset(Arrival arrival) {
    if (history.wideResets.hasForgottenLater(arrival.timestamp, arrival.origin())) {
      doubt(OF_MANY_KEYS, arrival);
    }
    if (history.wideResets.isEmpty()) {
      return false;
    }
    for (Seen reset : history.wideResets.all()) {
      if (reset.mayFollow(arrival.timestamp, arrival.origin())
          && arrival.text.startsWith(requireNonNull(reset.text()))
          && wipesOut(reset, arrival)) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether the clear leaves nothing of the arrival. It may take away a part. */
  private boolean wipesOut(Seen clear, Arrival arrival) {
    if (!clear.mayFollow(arrival.timestamp, arrival.origin())) {
      return false;
    }
    boolean isLater = clear.timestamp() > arrival.timestamp && arrival.timestamp > 0;
    boolean commutes = arrival.op == Event.Op.RESET && !clear.footprint().isSet();
    // Two topics have separate producers, whose timestamps need not be in order.
    if (!commutes && (!isLater || crossesTopics(clear, arrival))) {
      doubt(reasonFor(clear, arrival), arrival);
    }
    if (isLater && !clear.footprint().isWhole() && arrival.op != Event.Op.RESET) {
      clear.footprint().wipe(arrival.change, arrival.change.timeOr(arrival.timestamp), metrics);
      return !arrival.change.hasEffect();
    }
    return isLater && clear.footprint().isWhole();
  }

  private void checkKey(Arrival arrival) {
    boolean clears = arrival.op == Event.Op.SET || arrival.op == Event.Op.RESET;
    for (Seen added : history.increments.of(arrival.key, arrival.origin())) {
      if (added.origin() != arrival.origin()) {
        history.onScattered(arrival.now);
      }
      if (!added.mayFollow(arrival.timestamp, arrival.origin())) {
        continue;
      }
      if (clears) {
        doubt(reasonFor(added, arrival), arrival);
      } else if (added.timestamp() > arrival.timestamp) {
        doubts.raise(MetricHeader::maySplitSessions, OF_SESSIONS, arrival.now);
      }
    }
    if (arrival.op == Event.Op.RESET) {
      checkLater(history.clears.of(arrival.key, arrival.origin()), true, arrival);
    }
    checkForgotten(arrival, clears);
  }

  private void checkForgotten(Arrival arrival, boolean clears) {
    if (history.clears.hasForgottenLater(arrival.timestamp, arrival.origin())
        || (clears && history.increments.hasForgottenLater(arrival.timestamp, arrival.origin()))) {
      history.onUnsure(arrival.now);
      if (arrival.op == Event.Op.RESET && history.addedAt[arrival.origin()] == EventClock.NEVER) {
        // Its partition has never added a key, so whatever it resets came from another.
        history.onScattered(arrival.now);
      }
    }
  }

  private void checkWideReset(Arrival reset) {
    checkLater(history.increments.all(), false, reset);
    checkLater(history.clears.all(), true, reset);
    if (history.increments.hasForgottenLater(reset.timestamp, reset.origin())
        || history.clears.hasForgottenLater(reset.timestamp, reset.origin())) {
      doubt(OF_MANY_KEYS, reset);
    }
  }

  /** Doubts if the reset is about to wipe out a later event in this list. */
  private void checkLater(List<Seen> events, boolean onlySets, Arrival reset) {
    for (Seen event : events) {
      if (event.mayFollow(reset.timestamp, reset.origin())
          && (!onlySets || event.footprint().isSet())
          && (event.text() == null || event.text().startsWith(reset.text))) {
        doubt(reasonFor(event, reset), reset);
      }
    }
  }

  private boolean crossesTopics(Seen event, Arrival arrival) {
    return event.origin() / spec.shards() != arrival.change.topic();
  }

  private String reasonFor(Seen event, Arrival arrival) {
    if (crossesTopics(event, arrival)) {
      return OF_TOPICS;
    }
    return arrival.change.update().scope() == Event.Scope.KEY ? OF_PARTITIONS : OF_MANY_KEYS;
  }

  private void doubt(String reason, Arrival arrival) {
    doubts.raise(metric -> true, reason, arrival.now);
  }
}
