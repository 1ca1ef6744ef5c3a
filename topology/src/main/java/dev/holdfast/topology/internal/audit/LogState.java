package dev.holdfast.topology.internal.audit;

/**
 * What the brokers say of one partition that a task reads.
 *
 * @param partitions how many partitions the topic has
 * @param committed the group's offset, or {@link #NO_OFFSET}
 * @param committedByTask whether a task committed that offset after reading, as opposed to a tool
 *     setting it
 * @param start the oldest retained offset, looked up after {@code committed}
 * @param end the offset that the next record will get
 * @param time when the lookup began
 */
record LogState(
    String topicId,
    int partitions,
    long committed,
    boolean committedByTask,
    long start,
    long end,
    long time) {
  static final long NO_OFFSET = -1;

  LogState withStart(long start, long time) {
    return new LogState(topicId, partitions, committed, committedByTask, start, end, time);
  }

  /** The same state without the group's offset, for a position that does not follow the group. */
  LogState withoutGroup() {
    return new LogState(topicId, partitions, NO_OFFSET, false, start, end, time);
  }
}
