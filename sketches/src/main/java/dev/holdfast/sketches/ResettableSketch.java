package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import java.io.DataInput;
import java.io.IOException;
import java.util.function.Predicate;

/**
 * Tracks a {@link Statistic} over keys that are incremented and reset, in fixed memory, for a
 * caller whose next update may depend on earlier releases.
 *
 * <p>It follows "Adaptively Robust Resettable Streaming" (Cohen, Gribelyuk, Nelson and Stemmer).
 * Answers are exact while the live keys fit the plan's capacity. Past that, error is relative to
 * the highest value so far. {@code docs/guarantee.md} lists the departures from the paper.
 *
 * <p>A key is its UTF-8 bytes, so the {@code String} and {@code byte[]} methods can be mixed.
 */
public final class ResettableSketch {
  /**
   * The layout of {@link #toBytes}. Version 1 has the id in prose, and no version of the sketch.
   *
   * <pre>
   * state id (UTF) | fingerprint secret (2 longs) | the sketch's version (byte) | the sketch
   * </pre>
   */
  private static final Format FORMAT = new Format("sketch", 2);

  private final SketchPlan plan;
  private final KeyHasher hasher;
  private final TotalSketch sketch;

  private ResettableSketch(SketchPlan plan, KeyHasher hasher, Randomness random) {
    this.plan = plan;
    this.hasher = hasher;
    this.sketch = plan.factory(random).get().batched();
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
    String stored = in.readUTF();
    String expected = version < 2 ? plan.stateId().toProse() : plan.stateId().toString();
    if (!stored.equals(expected)) {
      throw new IllegalArgumentException(
          "the sketch was saved as [" + stored + "], not [" + expected + "]");
    }
    ResettableSketch restored = new ResettableSketch(plan, KeyHasher.read(in), Randomness.secure());
    restored.sketch.read(in, version < 2 ? 1 : NoiseLayer.FORMAT.require(in.readUnsignedByte()));
    return restored;
  }

  /** The whole state. It reveals the sample, so keep it from whoever produces the input. */
  public byte[] toBytes() {
    return Envelope.wrap(
        FORMAT,
        out -> {
          out.writeUTF(plan.stateId().toString());
          hasher.write(out);
          out.writeByte(sketch.format().version());
          sketch.write(out, true);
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

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(String key, double value) {
    sketch.set(hasher.of(key), checked(value));
  }

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(byte[] key, double value) {
    sketch.set(hasher.of(key), checked(value));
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
   * The current answer. It repeats unchanged until the next update, so noise cannot be averaged.
   */
  public Release release() {
    return sketch.release();
  }

  private double checked(double delta) {
    if (!(delta >= 0 && Double.isFinite(delta))) {
      throw new IllegalArgumentException(
          "an amount must be finite and not negative, but is " + delta);
    }
    if (!sketch.accepts(delta)) {
      throw new IllegalArgumentException("adding " + delta + " could overflow the total");
    }
    return delta;
  }
}
