package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.memory.Account;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Progress;
import it.unimi.dsi.fastutil.io.FastByteArrayOutputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Period;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a shard stores for a metric beside its sketches. */
public final class MetricHeader {
  private static final int MAX_CLOCK_BYTES = 1 << 20;

  public final MetricSpec spec;

  /** The plan's id, followed by the measure, the groups and the window. */
  public final StateId stateId;

  /** Whichever of {@link #windows} and {@link #expiry} the metric has, or null. */
  public final @Nullable EventClock clock;

  final @Nullable WindowClock windows;
  final @Nullable ExpiryClock expiry;

  /** When this shard began to count the metric. */
  public long since;

  /** The metric never saw some records from before this time. */
  public long missedUpTo = EventClock.NEVER;

  public final Drops drops = new Drops();
  public final Departures departures = new Departures();
  public final Account account;
  final Shortage shortage;

  /** Whether a key's value depends on its whole session, and not just on its last event. */
  boolean hasSessions;

  private Progress.Lag lag = Progress.Lag.NONE;

  /** The lag of this metric alone: its generation is behind or not running on some shard. */
  public Progress.Lag ownLag = Progress.Lag.NONE;

  /** Null unless the shard may have missed or misplaced events. */
  public @Nullable Doubt doubt;

  MetricHeader(MetricSpec spec, StateId plan, Heap heap, Notices notices, long now) {
    StateId grouped =
        spec.measure().addTo(plan).withIf(!spec.groupBy().isEmpty(), "group_by", spec.groupBy());
    this.spec = spec;
    this.stateId =
        spec.windowing().map(windowing -> withWindow(grouped, windowing)).orElse(grouped);
    this.windows = spec.windowing().map(windowing -> new WindowClock(spec, windowing)).orElse(null);
    this.expiry = spec.expireAfter().map(period -> new ExpiryClock(spec, period)).orElse(null);
    this.clock = windows != null ? windows : expiry;
    this.since = now;
    this.account =
        new Account(heap, spec.name(), spec.totalMemory().orElse(Long.MAX_VALUE) / spec.shards());
    this.shortage = new Shortage(spec, account, notices);
  }

  /**
   * Call it once per release interval, after the clocks have moved.
   *
   * @param appliedUpTo every record that was in a topic by this moment has reached its shard
   * @param usualDelay by how much a clock may trail the latest event in live traffic
   */
  public void onBacklog(boolean isFarBehind, long appliedUpTo, long usualDelay, long now) {
    if (expiry != null && ownLag == Progress.Lag.NONE) {
      expiry.runOn(appliedUpTo);
    }
    if (isFarBehind || (expiry != null && expiry.isBehind(usualDelay))) {
      lag = Progress.Lag.CATCHING_UP;
    } else if (expiry != null && now < missedUpTo + expiry.expiry.period()) {
      lag = Progress.Lag.WARMING_UP;
    } else {
      lag = Progress.Lag.NONE;
    }
  }

  /**
   * For a table: whether this metric counts every row that the stream has had, whatever is in the
   * row's columns.
   */
  public boolean holdsEveryRow() {
    Double amount = spec.measure().constant();
    return amount != null
        && amount > 0
        && spec.measure().filter().passesAll()
        && spec.groupBy().isEmpty()
        && !spec.isTimed()
        && missedUpTo == EventClock.NEVER;
  }

  /** Whether an event that reaches the metric out of order could end a key's session too soon. */
  public boolean maySplitSessions() {
    return hasSessions
        && expiry != null
        && (lag.worse(ownLag).isBehind() || expiry.isBehind(expiry.expiry.period()));
  }

  /**
   * Stores what a metric needs beside its series.
   *
   * <pre>
   * clock length (int), {@link EventClock} | since version 2: {@link Doubt} | since version 5: missed up to (long)
   * </pre>
   */
  public void write(DataOutput out) throws IOException {
    FastByteArrayOutputStream bytes = new FastByteArrayOutputStream();
    if (clock != null) {
      clock.write(bytes);
    }
    out.writeInt(bytes.length);
    out.write(bytes.array, 0, bytes.length);
    Doubt.write(out, doubt);
    out.writeLong(missedUpTo);
  }

  /** Reads what {@link #write} wrote as plain bytes, since the metric may not be configured. */
  public static byte[] readRaw(DataInput in, int version) throws IOException {
    FastByteArrayOutputStream out = new FastByteArrayOutputStream();
    byte[] stored = readClock(in);
    out.writeInt(stored.length);
    out.write(stored);
    Doubt.write(out, version < 2 ? null : Doubt.read(in));
    out.writeLong(version < 5 ? EventClock.NEVER : in.readLong());
    return Arrays.copyOf(out.array, out.length);
  }

  /** Restores from the bytes of {@link #readRaw}. The version is that of the shard's header. */
  public void load(byte[] raw, int version) throws IOException {
    DataInput in = new DataInputStream(new ByteArrayInputStream(raw));
    byte[] stored = readClock(in);
    if (clock != null) {
      clock.read(new DataInputStream(new ByteArrayInputStream(stored)), version);
    }
    doubt = Doubt.read(in);
    missedUpTo = in.readLong();
  }

  private static byte[] readClock(DataInput in) throws IOException {
    byte[] stored = new byte[Envelope.readCount(in, MAX_CLOCK_BYTES)];
    in.readFully(stored);
    return stored;
  }

  Progress progress() {
    return new Progress(
        missedUpTo, windows == null ? EventClock.NEVER : windows.closed(), lag.worse(ownLag));
  }

  private static StateId withWindow(StateId id, Windowing windowing) {
    StateId sized =
        id.with(
            "window",
            windowing.months() > 0 ? Period.ofMonths(windowing.months()) : windowing.size());
    return windowing.zone() == null ? sized : sized.with("timezone", windowing.zone().getId());
  }
}
