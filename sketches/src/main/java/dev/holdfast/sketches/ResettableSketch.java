package dev.holdfast.sketches;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.internal.SavedSketch;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Instants;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import java.io.DataInput;
import java.io.IOException;
import java.time.Instant;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Tracks a {@link Statistic} over keys that are incremented and reset, in fixed memory, for a
 * caller whose next update may depend on earlier releases.
 *
 * <p>It follows "Adaptively Robust Resettable Streaming" (Cohen, Gribelyuk, Nelson and Stemmer).
 * Answers are exact while the live keys fit the plan's capacity, and for a sum also until something
 * is removed. Past that, error is relative to the highest value so far. {@code docs/guarantee.md}
 * lists the departures from the paper.
 *
 * <p>A key is its UTF-8 bytes, so the {@code String} and {@code byte[]} methods can be mixed.
 *
 * <p>If the plan {@linkplain SketchPlan#withExpireAfter expires keys}, each increment and set needs
 * its time. The sketch's clock is the latest time that it has been given. An update that has
 * already expired is passed over, and otherwise a key's last update sets its time.
 */
public final class ResettableSketch {
  /**
   * The layout of {@link #toBytes}. Version 1 has the id in prose, and no version of the sketch.
   *
   * <pre>
   * state id (UTF) | fingerprint secret (2 longs) | the sketch's version (byte) | the sketch |
   * if keys expire: the clock (long)
   * </pre>
   */
  private static final Format FORMAT = new Format("sketch", 2);

  /** About what a core's own cache holds. */
  private static final long CACHED_BYTES = 1 << 20;

  private final SketchPlan plan;
  private final KeyHasher hasher;
  private final TotalSketch sketch;
  private final @Nullable Expiry expiry;

  private ResettableSketch(SketchPlan plan, KeyHasher hasher, Randomness random) {
    this.plan = plan;
    this.hasher = hasher;
    this.expiry = plan.expireAfter().map(Expiry::new).orElse(null);
    this.sketch =
        expiry == null
            ? batchedIfLarge(plan, plan.factory(random).get())
            : new ExpiringSketch(
                plan.factory(random), expiry, ExpiringSketch.canRenew(plan.statistic()));
  }

  /** Batches hide waits for memory. A small sketch that is busy has none, and is faster without. */
  private static TotalSketch batchedIfLarge(SketchPlan plan, TotalSketch sketch) {
    return plan.worstCaseBytes() > CACHED_BYTES ? sketch.batched() : sketch;
  }

  /** An empty sketch with secret randomness. */
  public static ResettableSketch create(SketchPlan plan) {
    Randomness random = Randomness.secure();
    return new ResettableSketch(plan, new KeyHasher(random), random);
  }

  /** A repeatable sketch for tests. It is not robust against anyone who knows the seed. */
  public static ResettableSketch seeded(SketchPlan plan, long seed) {
    Randomness random = Randomness.seeded(seed);
    return new ResettableSketch(plan, new KeyHasher(random), random);
  }

  /**
   * Restores what {@link #toBytes} saved, and draws fresh randomness from there on.
   *
   * @throws IllegalArgumentException if the bytes are damaged or were saved under another plan
   */
  public static ResettableSketch fromBytes(SketchPlan plan, byte[] bytes) {
    return Envelope.unwrap(FORMAT, bytes, (in, version) -> read(plan, in, version));
  }

  private static ResettableSketch read(SketchPlan plan, DataInput in, int version)
      throws IOException {
    SavedSketch.requireId(in, version < 2 ? plan.stateId().toProse() : plan.stateId().toString());
    ResettableSketch restored = new ResettableSketch(plan, KeyHasher.read(in), Randomness.secure());
    restored.sketch.read(
        in, version < 2 ? 1 : restored.sketch.format().require(in.readUnsignedByte()));
    if (restored.expiry != null) {
      restored.expiry.advanceTo(in.readLong());
    }
    return restored;
  }

  /** The whole state. It reveals the sample, so keep it from whoever produces the input. */
  public byte[] toBytes() {
    return Envelope.wrap(
        FORMAT,
        out -> {
          SavedSketch.write(out, plan.stateId(), hasher, sketch);
          if (expiry != null) {
            out.writeLong(expiry.clock());
          }
        });
  }

  /** Adds a finite, non-negative amount to the key's value. */
  public void increment(String key, double delta) {
    sketch.increment(hasher.of(key), checked(delta));
  }

  /** Adds a finite, non-negative amount to the key's value. */
  public void increment(byte[] key, double delta) {
    sketch.increment(hasher.of(key), checked(delta));
  }

  /** The same at the given time, for a plan that expires keys. */
  public void increment(String key, double delta, Instant time) {
    sketch.increment(hasher.of(key), checked(delta, time));
  }

  /** The same at the given time, for a plan that expires keys. */
  public void increment(byte[] key, double delta, Instant time) {
    sketch.increment(hasher.of(key), checked(delta, time));
  }

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(String key, double value) {
    sketch.set(hasher.of(key), checked(value));
  }

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(byte[] key, double value) {
    sketch.set(hasher.of(key), checked(value));
  }

  /** The same at the given time, for a plan that expires keys. */
  public void set(String key, double value, Instant time) {
    sketch.set(hasher.of(key), checked(value, time));
  }

  /** The same at the given time, for a plan that expires keys. */
  public void set(byte[] key, double value, Instant time) {
    sketch.set(hasher.of(key), checked(value, time));
  }

  /**
   * Moves the clock on with no update, so that idle keys expire. An earlier time changes nothing.
   *
   * @throws IllegalStateException unless the plan expires keys
   */
  public void advanceTo(Instant time) {
    if (expiry == null) {
      throw new IllegalStateException(
          "a time means nothing unless keys expire: plan withExpireAfter");
    }

    expiry.advanceTo(Instants.toEpochMilli(time));
  }

  /** Sets the key's value to zero; harmless for an unknown key. */
  public void reset(String key) {
    sketch.reset(hasher.of(key));
  }

  /** Sets the key's value to zero; harmless for an unknown key. */
  public void reset(byte[] key) {
    sketch.reset(hasher.of(key));
  }

  /**
   * Resets every matching key. The predicate is shown the sampled keys, so it must be trusted.
   *
   * @throws IllegalStateException unless the plan keeps keys
   */
  public void resetIf(Predicate<String> matches) {
    if (!plan.keepsKeys()) {
      throw new IllegalStateException("resetIf needs the keys' text: plan withKeptKeys(true)");
    }
    sketch.resetIf(matches);
  }

  /** Resets every key, after which answers are exact again. */
  public void resetAll() {
    sketch.resetAll();
  }

  /**
   * The current answer. It repeats unchanged until the next update or sweep, so noise cannot be
   * averaged.
   */
  public Release release() {
    if (sketch instanceof ExpiringSketch expiring) {
      expiring.sweepIfDue();
    }
    return sketch.release();
  }

  private double checked(double delta, Instant time) {
    requireValid(delta);
    advanceTo(time);
    requireNonNull(expiry).onEvent(time.toEpochMilli(), 0);
    return delta;
  }

  private double checked(double delta) {
    if (expiry != null) {
      throw new IllegalStateException("this sketch's keys expire, so each update needs its time");
    }
    requireValid(delta);
    return delta;
  }

  private void requireValid(double delta) {
    if (!(delta >= 0 && Double.isFinite(delta))) {
      throw new IllegalArgumentException(
          "an amount must be finite and not negative, but is " + delta);
    }
    if (!sketch.accepts(delta)) {
      throw new IllegalArgumentException("adding " + delta + " could overflow the total");
    }
  }
}
