package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.topology.shared.LogScanner;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Tells whether records are waiting past a committed offset. Lag cannot tell that, because a group
 * may never commit past transaction markers and aborted records.
 */
final class Backlogs implements AutoCloseable {
  /**
   * How many checks must see the same committed offset before the log is read. A healthy task
   * commits sooner, which saves the read.
   */
  private static final int CHECKS_BEFORE_READING = 3;

  /** What lies past one committed offset. */
  private static final class Tail {
    final long committed;
    LogScanner.Scan scan;
    int checks;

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

  /**
   * Whether records may be waiting. The first checks at an offset assume so if there is lag. Later
   * checks read the log, before the wait is long enough to count as a stall.
   */
  boolean isWaiting(TopicPartition partition, long committed, long end) {
    Tail tail =
        tails.compute(
            partition,
            (same, old) -> old != null && old.committed == committed ? old : new Tail(committed));
    if (tail.isUnknownBelow(end) && ++tail.checks >= CHECKS_BEFORE_READING) {
      tail.scan = scanner.scan(partition, tail.scan.emptyUpTo(), end);
    }
    return tail.scan.foundRecord()
        || (tail.isUnknownBelow(end) && tail.checks < CHECKS_BEFORE_READING);
  }

  @Override
  public void close() {
    scanner.close();
  }
}
