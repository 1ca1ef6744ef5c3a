package dev.holdfast.serdes.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.apache.kafka.common.utils.Utils;

/** Decides which shard a key belongs to. */
public final class Routing {
  /** Marks a record that its producer has itself written to every partition that it concerns. */
  public static final String BROADCAST_HEADER = "holdfast.broadcast";

  /** Beside that: how many partitions the topic had then, as text. */
  public static final String PARTITIONS_HEADER = "holdfast.partitions";

  private Routing() {}

  /**
   * The partition that Java's default partitioner picks for this key. Stored state relies on it.
   */
  public static int home(String key, int partitions) {
    return home(key.getBytes(UTF_8), partitions);
  }

  public static int home(byte[] key, int partitions) {
    return partitions == 1 ? 0 : Utils.toPositive(Utils.murmur2(key)) % partitions;
  }
}
