package dev.holdfast.testdata;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/** A sketch as its users see it: updates go in, and releases come out. */
public interface Target extends Updates {
  Release release();

  /** Lets the key expire by the next release. In a sketch whose keys never expire, it is reset. */
  default void lapse(long key) {
    reset(key);
  }

  /** The product's sketch, on as many shards as the plan names. */
  static Target robust(SketchPlan plan, long seed) {
    Randomness random = Randomness.seeded(seed);
    return of(random, Stream.generate(Plans.factory(plan, random)).limit(plan.shards()).toList());
  }

  /** Spreads keys over the shards, and adds their releases. */
  static Target of(Randomness random, List<? extends TotalSketch> shards) {
    KeyHasher hasher = new KeyHasher(random);
    ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES);
    return new Target() {
      @Override
      public void increment(long key, double delta) {
        shardOf(key).increment(hasher, delta);
      }

      @Override
      public void reset(long key) {
        shardOf(key).reset(hasher);
      }

      private TotalSketch shardOf(long key) {
        hasher.of(bytes.putLong(0, key).array());
        return shards.get(Math.floorMod(key, shards.size()));
      }

      @Override
      public Release release() {
        Release total = shards.get(0).release();
        for (int shard = 1; shard < shards.size(); shard++) {
          total = total.plus(shards.get(shard).release());
        }
        return total;
      }
    };
  }
}
