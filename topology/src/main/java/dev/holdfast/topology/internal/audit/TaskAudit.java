package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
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
  private boolean failing;

  /**
   * Starts to audit the task's partition of each topic.
   *
   * @param maxPartitions by topic, how many partitions the state can take
   * @param urgent whether {@link #caughtUpAt} must be as fresh as can be
   * @param losses told of the topic and the loss
   */
  public TaskAudit(
      Brokers brokers,
      ProcessingContext context,
      TaskState<?> state,
      Map<String, Integer> maxPartitions,
      boolean urgent,
      BiConsumer<String, Loss> losses) {
    Duration interval = urgent ? Duration.ZERO : PeriodicLookup.USUAL_INTERVAL;
    this.brokers = brokers;
    this.task = context.taskId();
    for (Map.Entry<String, Integer> max : maxPartitions.entrySet()) {
      String topic = max.getKey();
      TopicPartition partition = new TopicPartition(topic, task.partition());
      Consumer<Loss> onLoss = loss -> losses.accept(topic, loss);
      byTopic.put(
          topic,
          new PartitionAudit(
              brokers, partition, max.getValue(), state.positions, interval, onLoss));
    }
    brokers.acquire(context);
  }

  /** Moves past a record, and returns whether it still has to be applied. */
  public boolean advance(String topic, long offset) {
    try {
      return requireNonNull(byTopic.get(topic)).advance(offset);
    } catch (KafkaException e) {
      warn(e);
      // The record can be neither applied nor dropped. This aborts the transaction and starts the
      // tasks again, where TaskCorruptedException would commit what this task has sent so far.
      throw new TaskMigratedException("Task " + task + " could not check its position", e);
    }
  }

  /** Whether every loss so far has been reported. Nothing may be released while that is unknown. */
  public boolean settle(long now) {
    failing = !forEach(partition -> partition.settle(now));
    return !failing;
  }

  /** The latest moment at which the topic's partition held nothing that is still unread, or 0. */
  public long caughtUpAt(String topic) {
    return requireNonNull(byTopic.get(topic)).caughtUpAt();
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
