package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Swamping;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * One series in the combiner: the latest release of each shard that has any of its keys.
 *
 * <pre>
 * sequence (long) | due (boolean) | count (int) | shard (int), release, since version 2: stale (boolean)...
 * </pre>
 */
final class SeriesTotal extends AbstractEntry {
  private static final Format FORMAT = new Format("total", 2);

  private static final String STALE =
      "A shard's last release of this series may have been deleted before it was read.";

  private static final String SWAMPED =
      "The private count is swamped by noise, so go by its interval.";

  final Series series;
  final String id;
  long sequence;

  /** Whether it waits to be published. */
  boolean due;

  boolean queuedToSave;

  /** Null for a shard that has made no release of it. */
  private @Nullable Release[] byShard = {};

  /** The shards whose latest release the combiner may have missed. */
  private final BitSet stale = new BitSet(0);

  SeriesTotal(String id, long sequence) {
    super(FORMAT);
    this.id = id;
    this.series = Series.parse(id);
    this.sequence = sequence;
  }

  /** Returns whether that changes the series. */
  boolean accept(int shard, Release release) {
    if (shard >= byShard.length) {
      byShard = Arrays.copyOf(byShard, shard + 1);
    }
    boolean changes = stale.get(shard) || !release.equals(byShard[shard]);
    byShard[shard] = release;
    stale.clear(shard);
    return changes;
  }

  /** Returns whether the shard had made a release. */
  boolean forget(int shard) {
    boolean had = shard < byShard.length && byShard[shard] != null;
    if (had) {
      byShard[shard] = null;
      stale.clear(shard);
    }
    return had;
  }

  /** The same for this shard and all later ones. */
  boolean forgetFrom(int first) {
    boolean had = false;
    for (int shard = first; shard < byShard.length; shard++) {
      had |= forget(shard);
    }
    return had;
  }

  void markStale() {
    for (int shard = 0; shard < byShard.length; shard++) {
      stale.set(shard, byShard[shard] != null);
    }
  }

  Estimate next(CombinerHeader.Shards shards, boolean signed, boolean isPrivate, long now) {
    Release sum = Release.exactly(0);
    for (Release release : byShard) {
      sum = release == null ? sum : sum.plus(release);
    }
    String doubt = shards.doubtAbout(series).orElse(stale.isEmpty() ? null : STALE);
    if (doubt == null && isPrivate && Swamping.isSwamped(sum)) {
      doubt = SWAMPED;
    }
    return Publication.of(
        series, sum, signed, shards.allComplete(), doubt, ++sequence, now, shards.latestStart());
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequence);
    out.writeBoolean(due);
    int count = 0;
    for (Release release : byShard) {
      count += release == null ? 0 : 1;
    }
    out.writeInt(count);
    for (int shard = 0; shard < byShard.length; shard++) {
      Release release = byShard[shard];
      if (release != null) {
        out.writeInt(shard);
        Envelope.writeRelease(out, release);
        out.writeBoolean(stale.get(shard));
      }
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequence = in.readLong();
    due = in.readBoolean();
    for (int count = in.readInt(); count > 0; count--) {
      int shard = Envelope.readCount(in, CombinerHeader.MAX_SHARDS);
      accept(shard, Envelope.readRelease(in));
      stale.set(shard, version >= 2 && in.readBoolean());
    }
  }
}
