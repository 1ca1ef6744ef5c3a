package dev.holdfast.sketches.internal.resettable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * The paper's Algorithm 5 to the letter, over exact sets, beside our limit of it, for f(v) = sqrt
 * v. That f has the value function V(t) = 1 / sqrt(pi t).
 */
class LiteralReductionTest {
  private static final Statistic ROOT = Statistic.moment(0.5);
  private static final int EVENTS = 200;
  private static final int KEYS = 30;
  private static final int REPLICAS = 400;
  private static final double EPSILON = 0.05;
  private static final double MIN_DELTA = 0.5;
  private static final double MAX_DELTA = 4;

  /** Corollary E.6. */
  private static final double CUTOFF = Math.sqrt(EPSILON) / (EVENTS * MAX_DELTA);

  /**
   * Four standard deviations of either estimate: both have one of about 1 / sqrt(r F), F near 60.
   */
  private static final double CHANCE = 4 / Math.sqrt(REPLICAS * 60);

  private record Level(double threshold, double weight, BitSet keys) {}

  private record Outcome(double literal, double ours) {}

  @Test
  void bothAgreeWithTheTruthWithinTheReductionsBias() {
    Outcome ratio = run(ROOT);
    // Each level is valued at its upper threshold, so the reduction errs upward.
    assertThat(ratio.literal()).isBetween(1 - CHANCE, 1 + EPSILON + CHANCE);
    assertThat(ratio.ours()).isBetween(1 - CHANCE, 1 + CHANCE);
  }

  @Test
  void theCheckFailsForASamplerOfANearbyFunction() {
    assertThat(run(Statistic.moment(0.55)).ours()).isGreaterThan(1 + CHANCE);
  }

  /** Returns each estimate over the truth. */
  private static Outcome run(Statistic sampled) {
    Randomness random = Randomness.seeded(6);
    List<Level> levels = new ArrayList<>();
    for (double value = 1 / Math.sqrt(Math.PI * CUTOFF);
        value > EPSILON / EVENTS * ROOT.apply(MIN_DELTA);
        value /= 1 + EPSILON) {
      double next = value / (1 + EPSILON);
      levels.add(new Level(1 / (Math.PI * next * next), value - next, new BitSet()));
    }
    KeyHasher holder = new KeyHasher(random);
    Sampler ours =
        new ConcaveSampler(sampled, new ProbingTable(true, false), 1.0 / REPLICAS, random);
    double[] values = new double[KEYS];
    for (int event = 0; event < EVENTS; event++) {
      int key = random.nextInt(KEYS);
      if (event % 10 == 9) {
        values[key] = 0;
        levels.forEach(level -> level.keys().clear(key * REPLICAS, (key + 1) * REPLICAS));
        ours.reset(holder.of("k" + key));
        continue;
      }
      double delta = random.nextDouble(MIN_DELTA, MAX_DELTA);
      values[key] += delta;
      ours.increment(holder.of("k" + key), delta, sampled.apply(delta));
      for (int replica = 0; replica < REPLICAS; replica++) {
        for (Level level : levels) {
          if (random.nextExponential() / delta < level.threshold()) {
            level.keys().set(key * REPLICAS + replica);
          }
        }
      }
    }
    double belowCutoff = Math.sqrt(CUTOFF / Math.PI) * Arrays.stream(values).sum();
    double literal =
        belowCutoff
            + levels.stream()
                    .mapToDouble(level -> level.weight() * level.keys().cardinality())
                    .sum()
                / REPLICAS;
    double truth = Arrays.stream(values).map(ROOT::apply).sum();
    return new Outcome(literal / truth, ours.size() * ours.scale / truth);
  }
}
