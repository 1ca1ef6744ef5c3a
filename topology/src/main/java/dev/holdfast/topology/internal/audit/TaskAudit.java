package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.TaskId;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ensures that a task applies each record once, and reports any that it has missed. Kafka Streams
 * does neither: when an offset is gone, it resumes from the oldest record.
 */
public final class TaskAudit implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TaskAudit.class);

  private final Brokers brokers;
  private final TaskId task;
  private final Map<String, PartitionAudit> byTopic = new HashMap<>();
  private final Map<String, Supplier<PartitionAudit>> starters = new HashMap<>();
  private boolean failing;

  /**
   * Starts to audit the task's partition of each topic.
   *
   * @param urgent whether {@link #caughtUpAt} must be as fresh as can be
   * @param losses is told of each loss, with its topic
   * @param missed is told of each topic that new state does not read from its beginning
   */
  public TaskAudit(
      Brokers brokers,
      ProcessingContext context,
      TaskState<?> state,
      List<Source> sources,
      boolean urgent,
      BiConsumer<String, Loss> losses,
      BiConsumer<String, Missed> missed) {
    this.brokers = brokers;
    this.task = context.taskId();
    for (Source source : sources) {
      TopicPartition partition = new TopicPartition(source.topic(), task.partition());
      Duration interval =
          urgent && !source.isInternal() ? Duration.ZERO : PeriodicLookup.USUAL_INTERVAL;
      Consumer<Loss> onLoss = loss -> losses.accept(source.topic(), loss);
      starters.put(
          source.topic(),
          () ->
              new PartitionAudit(
                  brokers,
                  partition,
                  source.maxPartitions(),
                  state.positions,
                  interval,
                  onLoss,
                  part -> missed.accept(source.topic(), part)));
      if (task.partition() < source.partitions()) {
        auditOf(source.topic());
      }
    }
    brokers.acquire(context);
  }

  /** A topic that had no partition for this task at start-up may have gained one since. */
  private PartitionAudit auditOf(String topic) {
    PartitionAudit audit = byTopic.get(topic);
    if (audit == null) {
      audit = requireNonNull(starters.get(topic)).get();
      byTopic.put(topic, audit);
    }
    return audit;
  }

  /** Moves past a record, and returns whether it still has to be applied. */
  public boolean advance(String topic, long offset) {
    try {
      return auditOf(topic).advance(offset);
    } catch (KafkaException e) {
      warn(e);
      // The record can be neither applied nor dropped. TaskMigratedException aborts the transaction
      // and restarts the tasks. TaskCorruptedException would instead commit what this task has sent
      // so far.
      throw new TaskMigratedException("Task " + task + " could not check its position", e);
    }
  }

  /** Returns whether every loss so far has been reported. Until then nothing may be released. */
  public boolean settle(long now) {
    failing = !forEach(partition -> partition.settle(now));
    return !failing;
  }

  /** The latest moment at which the topic's partition held nothing that is still unread, or 0. */
  public long caughtUpAt(String topic, long now) {
    PartitionAudit audit = byTopic.get(topic);
    return audit == null ? now : audit.caughtUpAt();
  }

  /** Whether any of the records that waited for the task when it started are still unread. */
  public boolean hasOldRecords() {
    return byTopic.values().stream().anyMatch(PartitionAudit::hasOldRecords);
  }

  /** Call it about once a second. */
  public void watch(long now) {
    forEach(partition -> partition.watch(now));
  }

  private boolean forEach(Consumer<PartitionAudit> action) {
    try {
      byTopic.values().forEach(action);
      return true;
    } catch (KafkaException e) {
      warn(e);
      return false;
    }
  }

  private void warn(KafkaException cause) {
    if (!failing) {
      LOG.warn(
          "Task {} waits for Kafka to say where its topics start: {}",
          task,
          Text.oneLine(cause.toString()));
    }
    failing = true;
  }

  @Override
  public void close() {
    brokers.release();
  }
}
