package dev.holdfast.topology.internal.audit;

/**
 * A topic that a task reads.
 *
 * @param partitions how many partitions the topic had at start-up; a task with a higher partition
 *     number reads none of it
 * @param maxPartitions how many partitions the state allows for
 */
public record Source(String topic, int partitions, int maxPartitions) {
  /** One of Holdfast's own, which has a partition for every task. */
  public static Source internal(String topic) {
    return new Source(topic, Integer.MAX_VALUE, Integer.MAX_VALUE);
  }

  boolean isInternal() {
    return maxPartitions == Integer.MAX_VALUE;
  }
}
