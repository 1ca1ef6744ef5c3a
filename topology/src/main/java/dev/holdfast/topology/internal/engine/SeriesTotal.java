package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Swamping;
import dev.holdfast.topology.internal.messages.KeyLists;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.metric.Split;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.BitSet;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One series in the combiner: the latest release of each shard that has any of its keys.
 *
 * <pre>
 * sequence (long) | due (boolean) | count (int) | shard (int), release, since version 2: stale (boolean),
 *   since version 5: lists keys (boolean), if so {@link KeyLists}... |
 *   since version 3: events (long), last outlook (int) | since version 4: has left (boolean)
 * </pre>
 */
final class SeriesTotal extends ShardReleases {
  private static final Format FORMAT = new Format("total", 5);

  private static final String SWAMPED =
      "The private count is swamped by noise, so go by its interval.";

  /** The series' metric and window, without its labels. Many series share one such object. */
  final Series frame;

  final String id;

  /** Whether the series is a hidden part, from which the published series are derived. */
  final boolean isPart;

  long sequence;

  /** How many events the shards have reported for the series. Some go unreported at a restart. */
  long events;

  /** The {@link Outlook#code} of its last estimate. */
  private int published = Outlook.WHOLE;

  /** Whether it waits to be published. */
  boolean due;

  boolean queuedToSave;

  /** Whether every shard has removed the series, so that it only waits for its tombstone. */
  boolean hasLeft;

  /** The shards whose latest release the combiner may have missed, or null if there are none. */
  private @Nullable BitSet stale;

  SeriesTotal(String id, Series frame, long sequence) {
    super(FORMAT);
    this.id = id.intern();
    this.isPart = Split.isPart(id);
    this.frame = frame;
    this.sequence = sequence;
  }

  /** Takes a shard's release, and returns whether that changes the series. */
  boolean accept(int shard, Release release, Map<String, Release> keys) {
    boolean changes = putList(shard, keys) || isStale(shard) || !release.equals(releaseOf(shard));
    put(shard, release);
    hasLeft = false;
    setStale(shard, false);
    return changes;
  }

  /** Drops the shard's release, and returns whether there was one. */
  boolean forget(int shard) {
    boolean had = isHeldBy(shard);
    if (had) {
      put(shard, null);
      putList(shard, Map.of());
      setStale(shard, false);
    }
    return had;
  }

  /** Like {@link #forget}, for this shard and all shards with higher numbers. */
  boolean forgetFrom(int first) {
    boolean had = false;
    for (int shard = first; shard < shardLimit(); shard++) {
      had |= forget(shard);
    }
    return had;
  }

  void markStale() {
    for (int shard = 0; shard < shardLimit(); shard++) {
      setStale(shard, isHeldBy(shard));
    }
  }

  private boolean isStale(int shard) {
    return stale != null && stale.get(shard);
  }

  private void setStale(int shard, boolean isStale) {
    if (isStale != isStale(shard)) {
      BitSet shards = stale == null ? new BitSet() : stale;
      shards.set(shard, isStale);
      stale = shards.isEmpty() ? null : shards;
    }
  }

  @Override
  public boolean isStale() {
    return stale != null;
  }

  @Override
  public long events() {
    return events;
  }

  private Outlook outlook(MetricShards shards, @Nullable String ownDoubt) {
    return Outlook.of(
        shards,
        frame,
        isStale() ? Outlook.STALE : ownDoubt,
        shards.dropped(frame, id, this::isHeldBy),
        events);
  }

  /**
   * Whether the last estimate's outlook no longer holds, so that the series must be published
   * again. A partition that falls behind is no reason for that: an estimate that was whole when it
   * was released stays right for that moment.
   */
  boolean isOutdated(MetricShards shards) {
    return !isPart
        && shards.progress().lag() != Progress.Lag.CATCHING_UP
        && outlook(shards, null).code() != published;
  }

  Estimate next(MetricShards shards, long now) {
    Release sum = sum();
    Outlook outlook = outlook(shards, shards.isPrivate && Swamping.isSwamped(sum) ? SWAMPED : null);
    published = outlook.code();
    return outlook.estimate(shards, Series.parse(id), sum, ++sequence, now);
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequence);
    out.writeBoolean(due);
    out.writeInt(holders());
    for (int shard = 0; shard < shardLimit(); shard++) {
      Release release = releaseOf(shard);
      if (release != null) {
        out.writeInt(shard);
        Envelope.writeRelease(out, release);
        out.writeBoolean(isStale(shard));
        out.writeBoolean(!listOf(shard).isEmpty());
        if (!listOf(shard).isEmpty()) {
          KeyLists.write(out, listOf(shard));
        }
      }
    }
    out.writeLong(events);
    out.writeInt(published);
    out.writeBoolean(hasLeft);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequence = in.readLong();
    due = in.readBoolean();
    for (int count = in.readInt(); count > 0; count--) {
      int shard = Envelope.readCount(in, CombinerHeader.MAX_SHARDS);
      Release release = Envelope.readRelease(in);
      boolean wasStale = version >= 2 && in.readBoolean();
      accept(shard, release, version >= 5 && in.readBoolean() ? KeyLists.read(in) : Map.of());
      setStale(shard, wasStale);
    }
    if (version >= 3) {
      events = in.readLong();
      published = in.readInt();
    }
    hasLeft = version >= 4 && in.readBoolean();
  }
}
