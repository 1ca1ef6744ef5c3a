package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.EventClock;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the combiner knows of each metric's shards.
 *
 * <pre>
 * sequence floor (long) | count (int) | metric (UTF), shards (int), then for each shard:
 *   since (long), complete (boolean), expiry (long), since version 2: {@link Doubt}
 * </pre>
 */
final class CombinerHeader extends AbstractEntry {
  private static final Format FORMAT = new Format("combiner header", 2);

  static final int MAX_SHARDS = 1 << 20;

  /** One metric, with an element of each array for each shard. */
  static final class Shards {
    final long[] since;
    final boolean[] complete;
    final long[] expiry;
    final @Nullable Doubt[] doubt;

    Shards(int count) {
      since = new long[count];
      complete = new boolean[count];
      expiry = new long[count];
      doubt = new Doubt[count];
      Arrays.fill(expiry, EventClock.NEVER);
    }

    /** Whether every shard has made its last release of the series. */
    boolean haveEnded(Series series) {
      return series.window() != null && series.window().end().toEpochMilli() <= minExpiry();
    }

    Optional<String> doubtAbout(Series series) {
      for (Doubt found : doubt) {
        if (found != null && found.covers(series)) {
          return Optional.of(found.reason());
        }
      }
      return Optional.empty();
    }

    long minExpiry() {
      return Arrays.stream(expiry).min().orElseThrow();
    }

    boolean allComplete() {
      return IntStream.range(0, complete.length).allMatch(shard -> complete[shard]);
    }

    long latestStart() {
      return Arrays.stream(since).max().orElseThrow();
    }
  }

  final Map<String, Shards> metrics = new LinkedHashMap<>();

  /**
   * A new series starts from here, so that a metric which is added back never repeats a sequence.
   */
  long sequenceFloor;

  CombinerHeader() {
    super(FORMAT);
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequenceFloor);
    out.writeInt(metrics.size());
    for (Map.Entry<String, Shards> metric : metrics.entrySet()) {
      Shards shards = metric.getValue();
      out.writeUTF(metric.getKey());
      out.writeInt(shards.since.length);
      for (int shard = 0; shard < shards.since.length; shard++) {
        out.writeLong(shards.since[shard]);
        out.writeBoolean(shards.complete[shard]);
        out.writeLong(shards.expiry[shard]);
        Doubt.write(out, shards.doubt[shard]);
      }
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequenceFloor = in.readLong();
    metrics.replaceAll((name, shards) -> new Shards(shards.since.length));
    for (int count = in.readInt(); count > 0; count--) {
      String name = in.readUTF();
      Shards stored = new Shards(Envelope.readCount(in, MAX_SHARDS));
      for (int shard = 0; shard < stored.since.length; shard++) {
        stored.since[shard] = in.readLong();
        stored.complete[shard] = in.readBoolean();
        stored.expiry[shard] = in.readLong();
        stored.doubt[shard] = version < 2 ? null : Doubt.read(in);
      }
      metrics.computeIfPresent(
          name, (same, fresh) -> fresh.since.length == stored.since.length ? stored : fresh);
    }
  }
}
