package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.topology.shared.LogScanner;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Tells whether records wait past a committed offset. A group need never commit past transaction
 * markers and aborted records, so lag alone cannot.
 */
final class Backlogs implements AutoCloseable {
  /** A healthy task has committed by then, which spares a read of the log. */
  private static final int LOOKS_BEFORE_READING = 3;

  /** What lies past one committed offset. */
  private static final class Tail {
    final long committed;
    LogScanner.Scan scan;
    int looks;

    Tail(long committed) {
      this.committed = committed;
      this.scan = new LogScanner.Scan(committed, false);
    }

    boolean isUnknownBelow(long end) {
      return !scan.foundRecord() && scan.emptyUpTo() < end;
    }
  }

  private final LogScanner scanner;
  private final Map<TopicPartition, Tail> tails = new HashMap<>();

  Backlogs(KafkaSettings settings) {
    scanner = new LogScanner(settings.forConsumer());
  }

  /** Whether records may be waiting. It is sure by the time that the wait counts as a stall. */
  boolean isWaiting(TopicPartition partition, long committed, long end) {
    Tail tail =
        tails.compute(
            partition,
            (same, old) -> old != null && old.committed == committed ? old : new Tail(committed));
    if (tail.isUnknownBelow(end) && ++tail.looks >= LOOKS_BEFORE_READING) {
      tail.scan = scanner.scan(partition, tail.scan.emptyUpTo(), end);
    }
    return tail.scan.foundRecord()
        || (tail.isUnknownBelow(end) && tail.looks < LOOKS_BEFORE_READING);
  }

  @Override
  public void close() {
    scanner.close();
  }
}
