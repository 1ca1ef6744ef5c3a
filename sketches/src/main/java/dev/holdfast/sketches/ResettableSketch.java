package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.Batching;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.NoiseLayer;
import dev.holdfast.sketches.internal.NoiseModel;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Sealed;
import dev.holdfast.sketches.internal.Sketch;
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
  private final SketchPlan plan;
  private final Key key;
  private final Sketch sketch;

  private ResettableSketch(SketchPlan plan, Key key, Randomness random) {
    this.plan = plan;
    this.key = key;
    this.sketch = new Batching(new NoiseLayer(plan, NoiseModel.of(plan), random));
  }

  /** An empty sketch with secret randomness. */
  public static ResettableSketch create(SketchPlan plan) {
    Randomness random = Randomness.secure();
    return new ResettableSketch(plan, new Key(random), random);
  }

  /** A repeatable sketch for tests. It is not robust against anyone who knows the seed. */
  public static ResettableSketch seeded(SketchPlan plan, long seed) {
    Randomness random = Randomness.seeded(seed);
    return new ResettableSketch(plan, new Key(random), random);
  }

  /**
   * Restores what {@link #toBytes} saved, and draws fresh randomness from there on.
   *
   * @throws IllegalArgumentException if the bytes are damaged or were saved under another plan
   */
  public static ResettableSketch fromBytes(SketchPlan plan, byte[] bytes) {
    return Sealed.open(
        NoiseLayer.FORMAT,
        bytes,
        (in, version) -> {
          String stored = in.readUTF();
          if (!stored.equals(plan.toString())) {
            throw new IllegalArgumentException(
                "the sketch was saved as [" + stored + "], not [" + plan + "]");
          }
          ResettableSketch restored = new ResettableSketch(plan, Key.read(in), Randomness.secure());
          restored.sketch.read(in, version);
          return restored;
        });
  }

  /** The whole state. It reveals the sample, so keep it from whoever produces the input. */
  public byte[] toBytes() {
    return Sealed.seal(
        NoiseLayer.FORMAT,
        out -> {
          out.writeUTF(plan.toString());
          key.write(out);
          sketch.write(out, true);
        });
  }

  /** Adds a finite, non-negative amount to the key's value. */
  public void increment(String key, double delta) {
    sketch.increment(this.key.of(key), checked(delta));
  }

  /** Adds a finite, non-negative amount to the key's value. */
  public void increment(byte[] key, double delta) {
    sketch.increment(this.key.of(key), checked(delta));
  }

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(String key, double value) {
    sketch.set(this.key.of(key), checked(value));
  }

  /** Replaces the key's value with a finite, non-negative one. */
  public void set(byte[] key, double value) {
    sketch.set(this.key.of(key), checked(value));
  }

  /** Sets the key's value to zero; harmless for an unknown key. */
  public void reset(String key) {
    sketch.reset(this.key.of(key));
  }

  /** Sets the key's value to zero; harmless for an unknown key. */
  public void reset(byte[] key) {
    sketch.reset(this.key.of(key));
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
