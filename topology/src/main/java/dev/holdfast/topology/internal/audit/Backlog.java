package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.shared.LogScanner;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;

/**
 * Tracks how far the whole consumer group has got through one stream's topics, by its committed
 * offsets. So it also sees a partition whose task is stuck, restoring or on a dead instance. The
 * stream's tasks on an instance share one object. Thread-safe.
 *
 * <p>It works in rounds. A round notes the end offsets of the input topics, and waits until the
 * group has committed that far. It then does the same for the rerouted topic.
 */
public final class Backlog {
  /** The group is far behind once a round takes this much longer than two commit intervals. */
  private static final Duration PATIENCE = Duration.ofSeconds(6);

  private final Brokers brokers;
  private final List<TopicPartition> input;
  private final List<TopicPartition> rerouted;
  private final long roundMillis;
  private final PeriodicLookup<Long> lookups;

  private volatile long roundStart;
  private volatile long appliedUpTo;
  private long farBehindAt = -1;

  // Only the background thread touches these.
  private final Map<TopicPartition, Long> unreached = new HashMap<>();
  private final Map<TopicPartition, LogScanner.Scan> scans = new HashMap<>();
  private Map<TopicPartition, Long> lastCommitted = Map.of();
  private boolean awaitsRerouted = true;
  private boolean hasBegun;

  Backlog(
      Brokers brokers,
      List<TopicPartition> input,
      List<TopicPartition> rerouted,
      Duration commitInterval,
      long now) {
    this.brokers = brokers;
    this.input = input;
    this.rerouted = rerouted;
    this.roundMillis = PATIENCE.plus(commitInterval.multipliedBy(2)).toMillis();
    this.roundStart = now;
    this.lookups =
        new PeriodicLookup<>(
            "the lag of " + input.get(0).topic(),
            Duration.ofMillis(500),
            () -> brokers.inBackground(this::lookUp));
  }

  /** Call it about once a second. */
  public synchronized void watch(long now) {
    lookups.poll(now);
  }

  /** Every record that was in an input topic by this moment has reached its shard. */
  public long appliedUpTo() {
    return appliedUpTo;
  }

  /**
   * Whether some partition is far behind. Once true, this stays true until everything that had been
   * produced by then has been applied.
   *
   * @param knownToBe whether the caller already knows that its own partition is far behind
   */
  public synchronized boolean isFarBehind(boolean knownToBe, long now) {
    if (knownToBe || now - roundStart > roundMillis) {
      farBehindAt = now;
    }
    return appliedUpTo < farBehindAt;
  }

  private Long lookUp() {
    long now = System.currentTimeMillis();
    Map<TopicPartition, Long> committed =
        brokers.committed(Stream.concat(input.stream(), rerouted.stream()).toList());
    boolean mayBegin = true;
    while (hasReached(committed)) {
      if (!awaitsRerouted) {
        // The input is committed, so every event that it rerouted is in the rerouted topic by now.
        unreached.putAll(brokers.offsets(rerouted, OffsetSpec.latest()));
        awaitsRerouted = true;
        continue;
      }
      appliedUpTo = hasBegun ? roundStart : 0;
      if (!mayBegin) {
        break;
      }
      unreached.putAll(brokers.offsets(input, OffsetSpec.latest()));
      roundStart = now;
      awaitsRerouted = false;
      hasBegun = true;
      mayBegin = false;
    }
    lastCommitted = committed;
    return appliedUpTo;
  }

  private boolean hasReached(Map<TopicPartition, Long> committed) {
    unreached
        .entrySet()
        .removeIf(goal -> committed.getOrDefault(goal.getKey(), 0L) >= goal.getValue());
    for (TopicPartition partition : List.copyOf(unreached.keySet())) {
      // Scan the log only if the committed offset has stopped moving.
      if (!Objects.equals(committed.get(partition), lastCommitted.get(partition))
          || !isEmptyUpTo(
              partition,
              committed.getOrDefault(partition, 0L),
              requireNonNull(unreached.get(partition)))) {
        return false;
      }
      unreached.remove(partition);
    }
    return true;
  }

  /**
   * Whether the log holds no record between the committed offset and the goal. The group may never
   * commit past the transaction markers and aborted records at the end of a quiet log.
   */
  private boolean isEmptyUpTo(TopicPartition partition, long committed, long goal) {
    LogScanner.Scan known = scans.get(partition);
    boolean isUseful = known != null && known.emptyUpTo() >= committed;
    if (known != null && isUseful && (known.foundRecord() || known.emptyUpTo() >= goal)) {
      return known.emptyUpTo() >= goal;
    }
    long from =
        Math.max(
            known != null && isUseful ? known.emptyUpTo() : committed, brokers.startOf(partition));
    LogScanner.Scan scan =
        from >= goal ? new LogScanner.Scan(goal, false) : brokers.scan(partition, from, goal);
    scans.put(partition, scan);
    return scan.emptyUpTo() >= goal;
  }
}
