package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Resets each key once it has been idle for a period. This is the paper's reset by predicate: a
 * held key sees all of its events, and a key that is not held has nothing to reset. The times of
 * sweeps and renewals depend only on the input and on noisy counts.
 *
 * <p>A sample's scale never falls, so a distinct count that has fallen far would stay imprecise. It
 * is therefore <em>renewed</em>: a fresh sketch gets the same events as the current one, and
 * replaces it once every key that the fresh sketch missed has expired.
 *
 * <pre>
 * latest event time (long) | the sketch | renewing (boolean) | if renewing: latest time missed (long), the fresh sketch
 * </pre>
 *
 * <p>Both sketches are {@link Nested}.
 */
public final class ExpiringSketch extends AbstractEntry implements TotalSketch {
  private static final Format FORMAT = new Format("expiring sketch", 1);

  /** A sweep is cheap if it visits at most this many keys for each event since the last sweep. */
  private static final int KEYS_PER_EVENT = 16;

  private static final int FREE_KEYS = 4096;

  private static final int OBJECT_BYTES = 104;

  /** A sample that is less full is worth renewing. Thinning leaves it at least half full. */
  private static final double LOW_FILL = 0.4;

  /** The rate of events is measured over the period divided by this. */
  private static final int SPANS = 4;

  private final Supplier<StampedSketch> sketches;
  private final Expiry expiry;
  private final boolean renews;

  private StampedSketch current;
  private @Nullable StampedSketch fresh;
  private long latest = Expiry.NEVER;
  private long latestMissed;
  private boolean replaced;
  private boolean unpublished;

  private long sweptAt = Expiry.NEVER;
  private long eventsSinceSweep;
  private long eventsSinceAsked;
  private long spanStart = Expiry.NEVER;
  private long eventsInSpan;

  /**
   * Only a distinct count can be renewed, since any other value depends on its key's whole session.
   */
  public static boolean canRenew(Statistic statistic) {
    return statistic.kind() == Statistic.Kind.DISTINCT;
  }

  public ExpiringSketch(Supplier<StampedSketch> sketches, Expiry expiry, boolean renews) {
    super(FORMAT);
    this.sketches = sketches;
    this.expiry = expiry;
    this.renews = renews;
    this.current = sketches.get();
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    update(key, delta, false);
  }

  @Override
  public void set(KeyHasher key, double value) {
    update(key, value, true);
  }

  private void update(KeyHasher key, double amount, boolean replaces) {
    if (expiry.hasExpired(expiry.eventTime())) {
      return;
    }
    // Skip an event that is a whole period older than the latest. A later pane may have reused its
    // pane's number, and the event would expire anyway once the clock catches up.
    if (expiry.hasPanes() && expiry.eventTime() + expiry.period() <= latest) {
      return;
    }
    // Sweeping here keeps a backlog's expired keys from filling the sketch between two releases.
    if (++eventsSinceSweep * KEYS_PER_EVENT >= current.publicSize() && isStepBehind()) {
      sweep();
    }
    eventsSinceAsked++;
    eventsInSpan++;
    latest = Math.max(latest, expiry.eventTime());
    markDirty();
    update(current, key, amount, replaces);
    if (fresh != null) {
      update(fresh, key, amount, replaces);
      // An event with an amount of 0 keeps its key alive, but does not add the key to the fresh
      // sketch. So the fresh sketch may miss the key for another period.
      if (amount == 0 && !replaces && !fresh.isKnownToHold(key)) {
        latestMissed = Math.max(latestMissed, expiry.eventTime());
      }
    }
  }

  private void update(StampedSketch sketch, KeyHasher key, double amount, boolean replaces) {
    long time = expiry.eventTime();
    long stamp = expiry.eventStamp();
    long held = sketch.stampOf(key);
    boolean isHeld = held != StampedSketch.NOT_HELD;
    // An older event from another partition has arrived late. An exact sketch keeps the key's later
    // time. A sample must not, or the key's stamp would depend on whether the key was held.
    if (isHeld && held > stamp && sketch.isExact() && !Expiry.haveOneOrigin(held, stamp)) {
      if (time + expiry.period() <= Expiry.timeOf(held)) {
        return;
      }
      stamp = held;
    }
    boolean wasIdle =
        isHeld && Expiry.timeOf(held) + expiry.period() <= Math.max(time, expiry.clock());
    if (replaces || wasIdle) {
      sketch.set(key, amount);
    } else {
      sketch.increment(key, amount);
    }
    sketch.stamp(key, stamp);
  }

  private boolean isStepBehind() {
    return expiry.clock() - sweptAt >= expiry.step();
  }

  /**
   * Removes the expired keys, unless that is costly and the clock has moved by less than a step.
   * Call it before a release.
   *
   * @return about how many keys it visited
   */
  public long sweepIfDue() {
    long keys = current.publicSize() + (fresh == null ? 0 : fresh.publicSize());
    boolean isCheap = keys <= FREE_KEYS + KEYS_PER_EVENT * eventsSinceAsked;
    eventsSinceAsked = 0;
    if (expiry.clock() == sweptAt || !(isCheap || isStepBehind())) {
      return 0;
    }
    sweep();
    return keys;
  }

  /** Removes the keys that have expired by now, whatever that costs. */
  public void sweepNow() {
    if (expiry.clock() != sweptAt) {
      sweep();
    }
  }

  private void sweep() {
    sweptAt = expiry.clock();
    eventsSinceSweep = 0;
    if (latest == Expiry.NEVER) {
      return;
    }
    if (expiry.hasExpired(latest)) {
      resetAll();
      return;
    }
    if (fresh != null && expiry.hasExpired(latestMissed)) {
      current = fresh;
      fresh = null;
      replaced = true;
    }
    forBoth(sketch -> sketch.resetBefore(expiry.lowestLiveStamp()));
    boolean isLull = endsLull();
    if (renews && fresh == null && !current.isExact() && (isLull || hasFallen())) {
      fresh = sketches.get();
      latestMissed = latest;
      markDirty();
    }
  }

  /**
   * Ends the present span if it is long enough, and returns whether its events were too few to fill
   * the sample. That shows the end of a spike before the spike's keys have expired.
   */
  private boolean endsLull() {
    long span = expiry.clock() - spanStart;
    if (span < expiry.period() / SPANS) {
      return false;
    }
    boolean isLull =
        spanStart != Expiry.NEVER
            && (double) eventsInSpan * expiry.period() < LOW_FILL / 2 * current.room() * span;
    spanStart = expiry.clock();
    eventsInSpan = 0;
    return isLull;
  }

  private boolean hasFallen() {
    unpublished = true;
    return current.release().value() < LOW_FILL * current.room();
  }

  private void forBoth(Consumer<StampedSketch> change) {
    change.accept(current);
    if (fresh != null) {
      change.accept(fresh);
    }
    if (replaced || current.isDirty()) {
      markDirty();
    }
  }

  @Override
  public void reset(KeyHasher key) {
    forBoth(sketch -> sketch.reset(key));
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    forBoth(sketch -> sketch.resetIf(matches));
  }

  @Override
  public void resetAll() {
    current.resetAll();
    fresh = null;
    latest = Expiry.NEVER;
    markDirty();
  }

  @Override
  public boolean accepts(double delta) {
    return current.accepts(delta);
  }

  @Override
  public long bytes() {
    return OBJECT_BYTES + current.bytes() + (fresh == null ? 0 : fresh.bytes());
  }

  @Override
  public boolean isEmpty() {
    return current.isEmpty();
  }

  @Override
  public boolean isFull() {
    return current.isFull() && (fresh == null || fresh.isFull());
  }

  @Override
  public boolean shrink() {
    boolean shrank = current.shrink();
    shrank |= fresh != null && fresh.shrink();
    if (shrank) {
      markDirty();
    }
    return shrank;
  }

  @Override
  public long knownKeys() {
    return current.knownKeys();
  }

  /** A sweep has nothing to do before the clock has reached this time. */
  public long nextExpiry() {
    if (!current.isExact()) {
      return Expiry.NEVER;
    }
    if (current.knownKeys() == 0) {
      return latest == Expiry.NEVER || isEmpty() ? Long.MAX_VALUE : latest + expiry.period();
    }
    return Expiry.timeOf(current.lowestKnownStamp()) + expiry.period();
  }

  @Override
  public boolean isExact() {
    return current.isExact();
  }

  @Override
  public boolean canBeListed() {
    return current.canBeListed();
  }

  @Override
  public long idOf(KeyHasher key) {
    return current.idOf(key);
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return current.isKnownToHold(key);
  }

  @Override
  public boolean isKnownToHoldIdOf(KeyHasher key) {
    return current.isKnownToHoldIdOf(key);
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    current.forEachKnownId(action);
  }

  @Override
  public boolean needsRelease() {
    return unpublished || current.needsRelease();
  }

  @Override
  public Release release() {
    unpublished = false;
    if (current.needsRelease()) {
      markDirty();
    }
    return current.release();
  }

  @Override
  public Map<String, Release> releaseKeys() {
    return current.releaseKeys();
  }

  @Override
  public boolean needsWholeWrite() {
    return replaced || current.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    replaced = false;
    current.markSaved();
    if (fresh != null) {
      fresh.markSaved();
    }
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(latest);
    Nested.write(out, current, whole);
    out.writeBoolean(fresh != null);
    if (fresh != null) {
      out.writeLong(latestMissed);
      Nested.write(out, fresh, whole);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    latest = in.readLong();
    current = Nested.read(in, current, sketches);
    boolean renewing = in.readBoolean();
    latestMissed = renewing ? in.readLong() : 0;
    fresh = renewing ? Nested.read(in, fresh, sketches) : null;
  }
}
