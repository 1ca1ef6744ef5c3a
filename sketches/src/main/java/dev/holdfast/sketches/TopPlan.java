package dev.holdfast.sketches;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.internal.top.TopSample;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.StateId;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The immutable settings of a {@link TopSketch}, and what they cost. */
public final class TopPlan extends AbstractPlan<StampedSketch> implements Plan {
  private static final int MAX_K = 1000;
  private static final long DEFAULT_MEMORY = 2_000_000;

  private final int k;
  private final @Nullable Long memory;
  private final int shards;

  private TopPlan(int k, @Nullable Long memory, int shards) {
    if (k < 1 || k > MAX_K) {
      throw new IllegalArgumentException("k must be from 1 to " + MAX_K + ", but is " + k);
    }
    if (shards < 1) {
      throw new IllegalArgumentException("shards must be at least 1, but is " + shards);
    }
    long least = TopSample.leastBytes(k) * shards;
    if (memory != null && memory < least) {
      throw new IllegalArgumentException(
          "a memory of %s is too small for the top %s on %s shard(s); the least is %s"
              .formatted(Figures.setting(memory), k, shards, Figures.setting(least)));
    }
    this.k = k;
    this.memory = memory;
    this.shards = shards;
  }

  /**
   * Lists up to k keys, where k is at most 1,000. It takes 2 MB, or more if k and the shards need
   * that.
   */
  public static TopPlan of(int k) {
    return new TopPlan(k, null, 1);
  }

  /**
   * Holds all shards together to so much heap, the keys' text included. Like k, it may be changed
   * under stored state.
   *
   * @throws IllegalArgumentException if that is too little for k
   */
  public TopPlan withMemory(long bytes) {
    return new TopPlan(k, bytes, shards);
  }

  @Override
  public TopPlan withShards(int shards) {
    return new TopPlan(k, memory, shards);
  }

  public int k() {
    return k;
  }

  @Override
  public long worstCaseBytes() {
    return Math.max(TopSample.leastBytes(k), requireNonNullElse(memory, DEFAULT_MEMORY) / shards);
  }

  @Override
  public Map<String, String> describe() {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("statistic", "top " + k);
    lines.put(
        "capacity",
        Figures.count(TopSample.keysIn(worstCaseBytes(), 16))
            + " keys of 16 bytes on each shard, counted exactly");
    lines.put(
        "past capacity",
        "only keys of at least twice the threshold are listed; that is about a shard's total over its capacity, or less under skew");
    lines.put(
        "robustness",
        "proved against any attacker: no key lacks more than " + TopSample.MISSED + " thresholds");
    return lines;
  }

  @Override
  protected Supplier<StampedSketch> factory(Randomness random) {
    return () -> new TopSample(k, worstCaseBytes(), TopSample.SHOWN_FROM, random);
  }

  @Override
  protected StateId stateId() {
    return StateId.of("top").with("shards", shards);
  }

  @Override
  public String toString() {
    return "top " + k + ", in " + Figures.setting(worstCaseBytes() * shards);
  }
}
