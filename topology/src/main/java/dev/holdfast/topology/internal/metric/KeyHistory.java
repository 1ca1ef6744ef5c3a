package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.metric.EventLog.Seen;
import it.unimi.dsi.fastutil.io.FastByteArrayInputStream;
import it.unimi.dsi.fastutil.io.FastByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one shard remembers of recent events, so that {@link KeyOrder} can place those that come
 * late. An <em>origin</em> is a partition of one of the stream's topics.
 *
 * <pre>
 * layout (int) | since version 2: definitions, origins (ints) | length of the rest (int) |
 * has cleared (boolean) | latest event, scattered at, unsure at (longs) |
 *   latest increment or set of each origin (long) | {@link RecentEvents} of increments, of sets and resets, of wide resets
 * </pre>
 */
public final class KeyHistory extends AbstractEntry {
  /** Its id in the journal. No series key starts like this. */
  public static final String ID = "!recent";

  private static final Format FORMAT = new Format("recent events", 2);

  // Over all shards of a stream.
  private static final int INCREMENTED_KEYS = 1 << 16;
  private static final int CLEARED_KEYS = 1 << 17;
  private static final int MIN_KEYS_PER_SHARD = 2048;
  private static final int WIDE_RESETS = 1024;
  private static final int FEW_KEYS = 256;

  /** How long one key on two partitions makes every key suspect. */
  private static final long SCATTERED_MILLIS = Duration.ofDays(1).toMillis();

  final RecentEvents increments;

  /** Sets, and resets of one key. */
  final RecentEvents clears;

  /** Resets of all keys, or by prefix. */
  final RecentEvents wideResets;

  /** By origin, the timestamp of the latest increment or set. */
  final long[] addedAt;

  /**
   * A hash of the numbers of topics and partitions, and of the metrics' names. Stored events refer
   * to those by index.
   */
  private final int layout;

  /** Stands for the metrics' state ids. */
  private final int definitions;

  private final long startedAt;

  /** Whether the stream has had a set or a reset, or its configuration says that it will. */
  private boolean hasCleared;

  /**
   * How many more increments are remembered while the stream has had no set or reset. This trial
   * shows whether a key's events come on several partitions.
   */
  private int trialLeft;

  private long latestEventAt;

  /** When a key was last seen on two origins. */
  private long scatteredAt = EventClock.NEVER;

  /** When an event last could not be placed, since too much had been forgotten. */
  private long unsureAt = EventClock.NEVER;

  private boolean hasLetGo;

  KeyHistory(MetricSpec spec, int layout, int definitions, boolean expectsClears, long now) {
    super(FORMAT);
    int origins = spec.shards() * spec.topics();
    this.layout = layout;
    this.definitions = definitions;
    this.startedAt = now;
    this.hasCleared = expectsClears;
    this.trialLeft = Math.max(MIN_KEYS_PER_SHARD, INCREMENTED_KEYS / spec.shards());
    this.increments = new RecentEvents(trialLeft, origins, false);
    this.clears =
        new RecentEvents(
            Math.max(MIN_KEYS_PER_SHARD, CLEARED_KEYS / spec.shards()), origins, false);
    this.wideResets = new RecentEvents(WIDE_RESETS, origins, true);
    this.addedAt = new long[origins];
    Arrays.fill(addedAt, EventClock.NEVER);
    markSaved();
  }

  public long bytes() {
    return increments.bytes() + clears.bytes();
  }

  /** A small heap makes it forget sooner. */
  public void limitTo(long bytes) {
    long keys = Math.max(FEW_KEYS, bytes / RecentEvents.BYTES_PER_KEY / 3);
    increments.limitTo(keys);
    clears.limitTo(2 * keys);
  }

  /**
   * Copies the shared history, for a metric that now needs its own. It copies only what a restore
   * would bring back.
   */
  public void copyFrom(KeyHistory other) {
    FastByteArrayOutputStream bytes = new FastByteArrayOutputStream();
    try {
      other.write(bytes, true);
      read(new FastByteArrayInputStream(bytes.array, 0, bytes.length), FORMAT.version());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    markDirty();
  }

  /**
   * Learns which origins add keys. A backfill may meet an origin's resets before its other events.
   */
  public void noteOriginsOf(KeyHistory other) {
    for (int origin = 0; origin < addedAt.length; origin++) {
      if (other.addedAt[origin] != EventClock.NEVER) {
        addedAt[origin] = Math.max(addedAt[origin], 0);
      }
    }
  }

  /**
   * Whether increments need not be remembered: the stream has had no set or reset, and the trial is
   * over.
   */
  boolean isDormant() {
    return !hasCleared && trialLeft == 0;
  }

  void onIncrement(long key, long timestamp, int origin, @Nullable String text, long now) {
    onAdded(timestamp, origin, now);
    if (isDormant()) {
      increments.skip(timestamp, origin, now);
      return;
    }
    increments.add(key, new Seen(timestamp, origin, Footprint.WHOLE_RESET, text), now);
    if (!hasCleared && --trialLeft == 0) {
      increments.forgetAll();
    }
  }

  void onClear(long key, Seen event, boolean isWide, long now) {
    hasCleared = true;
    (isWide ? wideResets : clears).add(key, event, now);
    if (event.footprint().isSet()) {
      onAdded(event.timestamp(), event.origin(), now);
    }
    latestEventAt = now;
    markDirty();
  }

  private void onAdded(long timestamp, int origin, long now) {
    addedAt[origin] = Math.max(addedAt[origin], timestamp);
    latestEventAt = now;
    markDirty();
  }

  void onScattered(long now) {
    scatteredAt = now;
  }

  void onUnsure(long now) {
    unsureAt = now;
  }

  /** An event that could not be placed does no harm while each key keeps to one partition. */
  boolean mayHaveMisplaced(long now) {
    return unsureAt != EventClock.NEVER && scatteredAt > now - SCATTERED_MILLIS;
  }

  /** Every record that was produced before this moment has been applied. */
  public void settle(long moment) {
    unsureAt = unsureAt < moment ? EventClock.NEVER : unsureAt;
    boolean letGo = false;
    for (RecentEvents events : List.of(increments, clears, wideResets)) {
      letGo |= events.settle(moment);
    }
    // Erased keys must leave the changelog too, even if no more events come.
    if (letGo && clears.isEmpty() && hasCleared) {
      hasLetGo = true;
      markDirty();
    }
  }

  @Override
  public boolean needsWholeWrite() {
    return (hasLetGo && increments.isEmpty()) || clears.isMostlyUnsaved();
  }

  @Override
  public void write(DataOutput stored, boolean whole) throws IOException {
    FastByteArrayOutputStream out = new FastByteArrayOutputStream();
    out.writeBoolean(hasCleared);
    for (long time : new long[] {latestEventAt, scatteredAt, unsureAt}) {
      out.writeLong(time);
    }
    for (long timestamp : addedAt) {
      out.writeLong(timestamp);
    }
    // The increments of many keys are stored only if order matters. It does not without sets or
    // resets, or if all events have one origin, as under Java's partitioner.
    boolean hasOneOrigin =
        Arrays.stream(addedAt).filter(time -> time != EventClock.NEVER).count() <= 1;
    if (increments.keyCount() <= FEW_KEYS || (hasCleared && !hasOneOrigin)) {
      increments.write(out, whole);
    } else {
      increments.writeAsForgotten(out, addedAt, latestEventAt);
    }
    clears.write(out, whole);
    wideResets.write(out, whole);
    stored.writeInt(layout);
    stored.writeInt(definitions);
    stored.writeInt(addedAt.length);
    stored.writeInt(out.length);
    stored.write(out.array, 0, out.length);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    boolean hasSameLayout = in.readInt() == layout;
    hasSameLayout &= version < 2 || in.readInt() == definitions;
    boolean fits = version < 2 ? hasSameLayout : in.readInt() == addedAt.length;
    int length = Envelope.readCount(in, Integer.MAX_VALUE);
    if (!fits) {
      in.skipBytes(length);
      return;
    }
    hasCleared |= in.readBoolean();
    latestEventAt = in.readLong();
    scatteredAt = in.readLong();
    unsureAt = in.readLong();
    for (int origin = 0; origin < addedAt.length; origin++) {
      addedAt[origin] = in.readLong();
    }
    for (RecentEvents events : List.of(increments, clears, wideResets)) {
      events.read(in, hasSameLayout, Math.max(startedAt, latestEventAt));
    }
  }

  @Override
  public void markSaved() {
    hasLetGo = false;
    List.of(increments, clears, wideResets).forEach(RecentEvents::markSaved);
    super.markSaved();
  }
}
