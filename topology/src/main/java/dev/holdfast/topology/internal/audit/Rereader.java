package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.shared.Clients;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Reads a task's partitions again for the generations that are behind, until each has caught up
 * with the task. Like Kafka Streams, it merges the topics by their timestamps. Use it on the task's
 * thread, once the task's audit has settled. A call that fails throws a {@code KafkaException}, and
 * may be repeated.
 */
public final class Rereader implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(10);
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  /** How often to check whether to go on. One record can be a pack of some hundred events. */
  private static final int RECORDS_PER_CHECK = 16;

  /** Takes what is read. */
  public interface Receiver {
    long timestampOf(ConsumerRecord<byte[], byte[]> record);

    /** The list is the same object for as long as it holds the same generations. */
    void onRecord(ConsumerRecord<byte[], byte[]> record, List<Long> generations);

    void onLoss(long generation, String topic, Loss loss);

    void onMissed(long generation, Missed missed);
  }

  /** One partition that is being read. */
  private static final class Feed {
    final TopicPartition partition;
    final LogState log;
    final long tombstoneMillis;
    final Map<Long, Position> positions;
    final Deque<ConsumerRecord<byte[], byte[]>> fetched = new ArrayDeque<>();

    final Set<Long> thinned = new HashSet<>();

    /** The task has applied the records below this. */
    long limit;

    /**
     * The generations that take the next record. The others are further on, and the nearest of them
     * joins at {@link #nextJoinsAt}.
     */
    List<Long> taking = List.of();

    long nextJoinsAt;

    Feed(
        TopicPartition partition,
        LogState log,
        long tombstoneMillis,
        Map<Long, Position> positions) {
      this.partition = partition;
      this.log = log;
      this.tombstoneMillis = tombstoneMillis;
      this.positions = positions;
    }

    long offset() {
      long least = positions.values().stream().mapToLong(Position::frontier).min().orElseThrow();
      return Math.max(least, log.start());
    }
  }

  private final Brokers brokers;
  private final ProcessingContext context;
  private final Cursors cursors;
  private final List<String> topics;
  private final Receiver receiver;
  private final List<Feed> feeds = new ArrayList<>();
  private @Nullable Consumer<byte[], byte[]> consumer;

  public Rereader(
      Brokers brokers,
      ProcessingContext context,
      Cursors cursors,
      List<String> topics,
      Receiver receiver) {
    this.brokers = brokers;
    this.context = context;
    this.cursors = cursors;
    this.topics = topics;
    this.receiver = receiver;
  }

  /**
   * Passes on records of the chosen topics for as long as the condition holds, or until none is
   * left.
   */
  public void readWhile(Predicate<String> chosen, BooleanSupplier mayGoOn) {
    Consumer<byte[], byte[]> reader = consumer == null ? open() : consumer;
    feeds.forEach(this::beginTurn);
    List<Feed> open = new ArrayList<>(feeds);
    open.removeIf(feed -> !chosen.test(feed.partition.topic()));
    int passed = 0;
    try {
      for (Feed feed = earliest(reader, open); !open.isEmpty(); feed = earliest(reader, open)) {
        if (feed == null) {
          fetch(reader, open);
        } else {
          passOn(feed);
        }
        if ((feed == null || ++passed % RECORDS_PER_CHECK == 0) && !mayGoOn.getAsBoolean()) {
          break;
        }
      }
    } catch (OffsetOutOfRangeException e) {
      // The next call opens the reader again, and reports which records are gone.
      close();
    }
  }

  private Consumer<byte[], byte[]> open() {
    feeds.clear();
    for (String topic : topics) {
      Map<Long, Position> positions = cursors.in(topic);
      if (!positions.isEmpty()) {
        TopicPartition partition = new TopicPartition(topic, context.taskId().partition());
        LogState log = brokers.stateOf(partition).withoutGroup();
        Feed feed = new Feed(partition, log, brokers.tombstoneMillis(topic), positions);
        positions.forEach((generation, position) -> check(generation, position, feed));
        feeds.add(feed);
      }
    }
    Consumer<byte[], byte[]> reader =
        new KafkaConsumer<>(
            Clients.exactReader(Brokers.consumerSettings(context)),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
    consumer = reader;
    reader.assign(feeds.stream().map(feed -> feed.partition).toList());
    feeds.forEach(feed -> reader.seek(feed.partition, feed.offset()));
    return reader;
  }

  /** Finds what has happened to the log since the generation last read it. */
  private void check(long generation, Position position, Feed feed) {
    if (!position.isUnstarted()) {
      Optional<Loss> replaced = position.resume(feed.log, false);
      Optional<Loss> expired = position.verify(feed.log, 0, feed.tombstoneMillis);
      replaced
          .or(() -> expired)
          .ifPresent(loss -> receiver.onLoss(generation, feed.partition.topic(), loss));
    } else if (feed.log.start() > 0) {
      receiver.onMissed(generation, brokers.deletedFrom(feed.partition, feed.log));
    }
  }

  private void beginTurn(Feed feed) {
    feed.limit = cursors.liveOffset(feed.partition.topic());
    long now = context.currentSystemTimeMs();
    feed.positions.forEach(
        (generation, position) -> {
          if (position.frontier() < feed.limit
              && position.hasOutlastedTombstones(feed.tombstoneMillis, now)) {
            receiver.onLoss(generation, feed.partition.topic(), Loss.COMPACTED);
          }
        });
  }

  /**
   * Returns the feed whose next record is the earliest, or null if some feed must fetch first. It
   * also ends the feeds that have caught up with the task.
   */
  private @Nullable Feed earliest(Consumer<byte[], byte[]> reader, List<Feed> open) {
    Feed earliest = null;
    long least = Long.MAX_VALUE;
    boolean lacksOne = false;
    for (int i = open.size() - 1; i >= 0; i--) {
      Feed feed = open.get(i);
      ConsumerRecord<byte[], byte[]> head = feed.fetched.peek();
      if ((head == null ? reader.position(feed.partition, TIMEOUT) : head.offset()) >= feed.limit) {
        noteHole(feed, feed.limit);
        cursors.join(feed.partition.topic());
        reader.pause(List.of(feed.partition));
        feeds.remove(open.remove(i));
      } else if (head == null) {
        lacksOne = true;
      } else if (receiver.timestampOf(head) <= least) {
        least = receiver.timestampOf(head);
        earliest = feed;
      }
    }
    return lacksOne ? null : earliest;
  }

  private void fetch(Consumer<byte[], byte[]> reader, List<Feed> open) {
    for (Feed feed : feeds) {
      if (feed.fetched.isEmpty() && open.contains(feed)) {
        reader.resume(List.of(feed.partition));
      } else {
        reader.pause(List.of(feed.partition));
      }
    }
    ConsumerRecords<byte[], byte[]> records = reader.poll(POLL);
    feeds.forEach(feed -> feed.fetched.addAll(records.records(feed.partition)));
  }

  private void passOn(Feed feed) {
    ConsumerRecord<byte[], byte[]> record = feed.fetched.remove();
    if (record.offset() >= feed.nextJoinsAt) {
      feed.taking =
          feed.positions.entrySet().stream()
              .filter(own -> own.getValue().frontier() <= record.offset())
              .map(Map.Entry::getKey)
              .toList();
      feed.nextJoinsAt =
          feed.positions.values().stream()
              .mapToLong(Position::frontier)
              .filter(frontier -> frontier > record.offset())
              .min()
              .orElse(Long.MAX_VALUE);
    }
    noteHole(feed, record.offset());
    for (long generation : feed.taking) {
      requireNonNull(feed.positions.get(generation)).pass(record.offset(), feed.log);
    }
    receiver.onRecord(record, feed.taking);
  }

  /**
   * Reports a gap in the offsets of a compacted topic, since compaction may have removed a record
   * there. Each generation is told once.
   */
  private void noteHole(Feed feed, long upTo) {
    if (feed.tombstoneMillis == Long.MAX_VALUE) {
      return;
    }
    feed.positions.forEach(
        (generation, position) -> {
          if (Math.max(position.frontier(), feed.log.start()) < upTo
              && feed.thinned.add(generation)) {
            receiver.onLoss(generation, feed.partition.topic(), Loss.THINNED);
          }
        });
  }

  /** The percentage of the records below the task's position that the generation has had. */
  public int percentOf(long generation) {
    long read = 0;
    long all = 1;
    for (Feed feed : feeds) {
      Position position = feed.positions.get(generation);
      if (position != null) {
        read += Math.max(0, Math.min(position.frontier(), feed.limit) - feed.log.start());
        all += Math.max(0, feed.limit - feed.log.start());
      }
    }
    return (int) (100 * read / all);
  }

  /** Closes the consumer. A later read starts from the positions that the cursors have then. */
  @Override
  public void close() {
    if (consumer != null) {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
      consumer = null;
    }
  }
}
