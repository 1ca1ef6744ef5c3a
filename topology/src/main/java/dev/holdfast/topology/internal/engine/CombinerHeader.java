package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Progress;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What the combiner knows of each metric's shards.
 *
 * <pre>
 * sequence floor (long) | count (int) | metric (UTF), shards (int), then for each shard:
 *   since (long), complete (boolean), expiry (long), since version 2: {@link Doubt},
 *   since version 3: {@link Progress}
 * </pre>
 *
 * <p>Version 4 has further values of {@link Progress.Lag}.
 */
final class CombinerHeader extends AbstractEntry {
  private static final Format FORMAT = new Format("combiner header", 4);

  static final int MAX_SHARDS = 1 << 20;

  final Map<String, MetricShards> metrics = new LinkedHashMap<>();

  /**
   * A new series starts its sequence from here, so that a group or a metric that comes back never
   * repeats a sequence number.
   */
  long sequenceFloor;

  CombinerHeader() {
    super(FORMAT);
  }

  /** Notes the last sequence of a series that has ended. */
  void raiseSequenceFloor(long sequence) {
    if (sequence > sequenceFloor) {
      sequenceFloor = sequence;
      markDirty();
    }
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequenceFloor);
    out.writeInt(metrics.size());
    for (Map.Entry<String, MetricShards> metric : metrics.entrySet()) {
      MetricShards shards = metric.getValue();
      out.writeUTF(metric.getKey());
      out.writeInt(shards.count());
      for (int shard = 0; shard < shards.count(); shard++) {
        shards.write(out, shard);
      }
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequenceFloor = in.readLong();
    for (MetricShards shards : metrics.values()) {
      IntStream.range(0, shards.count()).forEach(shard -> shards.restart(shard, 0));
    }
    for (int count = in.readInt(); count > 0; count--) {
      MetricShards shards = metrics.get(in.readUTF());
      int stored = Envelope.readCount(in, MAX_SHARDS);
      for (int shard = 0; shard < stored; shard++) {
        long since = in.readLong();
        boolean complete = in.readBoolean();
        long expiry = in.readLong();
        Doubt doubt = version < 2 ? null : Doubt.read(in);
        Progress progress = version < 3 ? Progress.START : Progress.read(in);
        if (shards != null && shards.count() == stored) {
          shards.since[shard] = since;
          shards.complete[shard] = complete;
          shards.expiry[shard] = expiry;
          shards.doubt[shard] = doubt;
          shards.setProgress(shard, progress);
        }
      }
    }
  }
}
