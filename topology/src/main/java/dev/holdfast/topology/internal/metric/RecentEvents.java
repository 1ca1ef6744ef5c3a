package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.topology.internal.metric.EventLog.Seen;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The latest events of recent keys, from each origin. When there are too many keys the oldest are
 * forgotten, and for each origin it keeps the latest timestamp that it has forgotten.
 *
 * <pre>
 * when it last overflowed (long) | forgotten up to, for each origin (long) | events (int) |
 *   fingerprint, timestamp (longs), origin (int), {@link Footprint}, if it has one: prefix (UTF)...
 * </pre>
 */
final class RecentEvents {
  /** The log has room for twice the events that it keeps, so that it is seldom compacted. */
  static final int BYTES_PER_KEY = 2 * EventLog.BYTES_PER_PLACE;

  private static final int LEAST_PLACES = 32;
  private static final int SEVERAL = -1;

  private final int plannedCapacity;

  /** How many keys it remembers for certain. */
  private int capacity;

  /** Whether its texts are prefixes. A key's own text is never stored. */
  private final boolean ofPrefixes;

  private final EventLog log = new EventLog(this::forget);

  /** The log is compacted when it has this many events. */
  private int compactAt;

  /** By origin, the latest timestamp among the events that were forgotten too soon. */
  private final long[] forgotten;

  private long latestEventAt;
  private long overflowedAt;

  /** Under Java's partitioner, all events come from the shard's own partition. */
  private int soleOrigin = SEVERAL;

  /** What {@link #all} returned, until the log changes. Only kept for prefixes, which are few. */
  private @Nullable List<Seen> listed;

  RecentEvents(int capacity, int origins, boolean ofPrefixes) {
    this.plannedCapacity = capacity;
    this.capacity = capacity;
    this.ofPrefixes = ofPrefixes;
    this.forgotten = new long[origins];
    Arrays.fill(forgotten, EventClock.NEVER);
  }

  /** Takes the memory of at most so many keys, from the next event on. */
  void limitTo(long keys) {
    capacity = (int) Math.min(plannedCapacity, keys);
    compactAt = Math.min(compactAt, 2 * capacity);
  }

  boolean isEmpty() {
    return log.size() == 0;
  }

  int keyCount() {
    return log.keyCount();
  }

  long bytes() {
    return (long) log.places() * EventLog.BYTES_PER_PLACE;
  }

  /** The key's latest events. It may leave out those of this origin, which are in order anyway. */
  List<Seen> of(long key, int origin) {
    return soleOrigin == origin || isEmpty() ? List.of() : log.of(key);
  }

  List<Seen> all() {
    if (listed != null) {
      return listed;
    }
    List<Seen> events = IntStream.of(log.needed(true)).mapToObj(log::at).toList();
    listed = ofPrefixes ? events : null;
    return events;
  }

  void add(long key, Seen event, long now) {
    latestEventAt = now;
    if (log.size() >= compactAt) {
      keepKeys(capacity);
    }
    soleOrigin = isEmpty() || soleOrigin == event.origin() ? event.origin() : SEVERAL;
    listed = null;
    log.add(key, event, now);
  }

  private void keepKeys(int keys) {
    log.keepKeys(keys);
    onCompacted();
  }

  private void onCompacted() {
    listed = null;
    compactAt = Math.max(LEAST_PLACES, 2 * log.size());
    if (compactAt > log.places() || compactAt < log.places() * 0.75) {
      log.resize(compactAt);
    }
  }

  /** Notes an event without remembering its key. */
  void skip(long timestamp, int origin, long now) {
    latestEventAt = now;
    forget(timestamp, origin);
  }

  private void forget(long timestamp, int origin) {
    forgotten[origin] = Math.max(forgotten[origin], timestamp);
    overflowedAt = latestEventAt;
  }

  void forgetAll() {
    keepKeys(0);
  }

  /** Whether an event that it has forgotten too soon may follow this one. */
  boolean hasForgottenLater(long timestamp, int origin) {
    for (int other = 0; other < forgotten.length; other++) {
      if (other != origin && forgotten[other] >= timestamp) {
        return true;
      }
    }
    return false;
  }

  /**
   * Lets go of the events that were applied before the moment, since nothing that is still on its
   * way can be older than they are. Returns whether there were any.
   */
  boolean settle(long moment) {
    if (overflowedAt < moment) {
      Arrays.fill(forgotten, EventClock.NEVER);
    }
    boolean hasDropped = log.dropBefore(moment);
    if (hasDropped) {
      onCompacted();
    }
    return hasDropped;
  }

  void write(DataOutput out, boolean whole) throws IOException {
    if (whole && log.keyCount() > capacity) {
      keepKeys(capacity);
    }
    int[] places = log.needed(whole);
    writeForgotten(out, overflowedAt, forgotten);
    out.writeInt(places.length);
    for (int place : places) {
      Seen event = log.at(place);
      out.writeLong(log.keyAt(place));
      out.writeLong(event.timestamp());
      out.writeInt(event.origin());
      event.footprint().write(out);
      if (ofPrefixes) {
        out.writeUTF(requireNonNull(event.text()));
      }
    }
  }

  /** Stores no events, so that after a restore all up to these timestamps count as forgotten. */
  void writeAsForgotten(DataOutput out, long[] upTo, long now) throws IOException {
    writeForgotten(out, now, upTo);
    out.writeInt(0);
  }

  private static void writeForgotten(DataOutput out, long at, long[] upTo) throws IOException {
    out.writeLong(at);
    for (long timestamp : upTo) {
      out.writeLong(timestamp);
    }
  }

  /**
   * The events count as applied at the given moment.
   *
   * @param hasSameMetrics if not, a footprint that lists each metric's groups is of no use
   */
  void read(DataInput in, boolean hasSameMetrics, long now) throws IOException {
    overflowedAt = Math.max(overflowedAt, in.readLong());
    for (int origin = 0; origin < forgotten.length; origin++) {
      forgotten[origin] = Math.max(forgotten[origin], in.readLong());
    }
    for (int count = in.readInt(); count > 0; count--) {
      long key = in.readLong();
      long timestamp = in.readLong();
      int origin = Envelope.readCount(in, forgotten.length - 1);
      Seen event =
          new Seen(timestamp, origin, Footprint.read(in), ofPrefixes ? in.readUTF() : null);
      if (hasSameMetrics || event.footprint().isWhole()) {
        add(key, event, now);
      } else {
        skip(timestamp, origin, now);
      }
    }
  }

  /**
   * Whether so many events are unsaved that appending them would cost about as much as a whole
   * write, which would soon have to follow anyway.
   */
  boolean isMostlyUnsaved() {
    return log.unsaved() > capacity / 2;
  }

  void markSaved() {
    log.markSaved();
  }
}
