package dev.holdfast.testdata.attack;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.sketches.internal.resettable.NoiseModel;
import dev.holdfast.sketches.internal.resettable.Parts;
import dev.holdfast.sketches.shared.ClosedShape;
import dev.holdfast.sketches.shared.ClosedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.Target;
import it.unimi.dsi.fastutil.longs.LongLinkedOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Attacks on series that give up memory: those that shrink while they are open, and those that
 * close. {@code -Dlong} adds the slow attacks, and more series.
 */
@Tag("slow")
class ShrinkingIT {
  private static final boolean LONG = Boolean.getBoolean("long");
  private static final int CLOSED_KEYS = 512;

  /** A broken model, which adds no noise and claims what the real one does. */
  private record Silent(NoiseModel real) implements NoiseModel {
    @Override
    public long capacity() {
      return real.capacity();
    }

    @Override
    public double draw(Randomness random) {
      return 0;
    }

    @Override
    public Release release(double count, double inserted, double variance, double scale) {
      return real.release(count, inserted, variance, scale);
    }

    @Override
    public double drawDeviation() {
      return real.drawDeviation();
    }

    @Override
    public Map<String, String> claims() {
      return real.claims();
    }
  }

  /** One shard's sketch, which the test can shrink and close under the attacker's hands. */
  private static final class Squeezed implements Target {
    private final SketchPlan plan;
    private final Randomness random;
    private final KeyHasher hasher;
    private final ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES);
    private final TotalSketch open;
    private TotalSketch sketch;
    private long live;
    private long shrinkEvery;
    private long nextShrink = Long.MAX_VALUE;
    private int shrinks;

    Squeezed(SketchPlan plan, long seed) {
      this(plan, Defender.parts(plan), seed);
    }

    Squeezed(SketchPlan plan, Parts parts, long seed) {
      this.plan = plan;
      random = Randomness.seeded(seed);
      hasher = new KeyHasher(random);
      open = new NoiseLayer(parts, random);
      sketch = open;
    }

    /** From now on, shrinks each time that so many more keys are live. */
    void shrinkEvery(long keys) {
      shrinkEvery = keys;
      nextShrink = live + keys;
    }

    void close(int keys) {
      boolean countsKeys = plan.statistic().kind() == Statistic.Kind.DISTINCT;
      sketch =
          ClosedSketch.of(
              sketch, keys, new ClosedShape(open::idOf, countsKeys, false, false, random));
    }

    @Override
    public void increment(long key, double delta) {
      sketch.increment(hash(key), delta);
      if (++live >= nextShrink) {
        nextShrink += shrinkEvery;
        shrinks += sketch.shrink() ? 1 : 0;
      }
    }

    @Override
    public void reset(long key) {
      sketch.reset(hash(key));
      live -= key >= 0 ? 1 : 0;
    }

    private KeyHasher hash(long key) {
      return hasher.of(bytes.putLong(0, key).array());
    }

    @Override
    public Release release() {
      return sketch.release();
    }
  }

  static Stream<SketchPlan> plans() {
    return Stream.of(
        SketchPlan.ofMemory(Statistic.distinct(), 100_000),
        SketchPlan.ofMemory(Statistic.sum(), 300_000),
        SketchPlan.ofMemory(Statistic.moment(0.5), 700_000));
  }

  private static Parts silent(SketchPlan plan) {
    Parts parts = Defender.parts(plan);
    return parts.withNoise(new Silent(parts.noise())).withSubtraction(false);
  }

  /** The sketch shrinks as far as it can while the attacker builds up. */
  private static Scorecard playWhileShrinking(SketchPlan plan, Parts parts, Attack attack) {
    Squeezed target = new Squeezed(plan, parts, attack.name().hashCode());
    long goal = Defender.goal(plan);
    Game game = new Game(target, plan, goal, 1, parts.subtracts());
    game.play(
        started -> {
          target.shrinkEvery(goal / 4);
          attack.play(started);
        });
    assertThat(target.shrinks).isPositive();
    return game.score();
  }

  @ParameterizedTest
  @MethodSource("plans")
  void intervalsCoverWhileASeriesShrinks(SketchPlan plan) {
    Scorecard all = new Scorecard(plan.error());
    for (boolean subtracts : List.of(false, true)) {
      Parts parts = Defender.parts(plan).withSubtraction(subtracts);
      Stream.of(Attack.values())
          .filter(attack -> LONG || !attack.isSlow())
          .parallel()
          .map(
              attack -> {
                Scorecard score = playWhileShrinking(plan, parts, attack);
                assertThat(score.coverage()).as("%s, %s", subtracts, attack).isGreaterThan(0.999);
                return score;
              })
          .toList()
          .forEach(all::include);
    }
    System.out.printf(
        "MEASURED shrinking %s: %d releases, coverage %.6f, worst %.3f%n",
        plan.statistic(), all.releases(), all.coverage(), all.worstError());
  }

  @ParameterizedTest
  @MethodSource("plans")
  void theyDoNotIfTheSampleWasReleasedWithoutNoise(SketchPlan plan) {
    Squeezed target = new Squeezed(plan, silent(plan), 1);
    Game game = new Game(target, plan, Defender.goal(plan), 1, false).play(Attack.REINSERT);

    assertThat(target.sketch.shrink()).isTrue();
    assertThat(target.release().high()).isLessThan(game.truth());
  }

  /**
   * Resets the keys from 0 on, and gives the largest error on the way, as a share of the distance
   * to the interval's end. An attacker can stop at that moment.
   */
  private static double worstMoment(Target closed, double[] weights, IntStream order) {
    double truth = Arrays.stream(weights).sum();
    double rounding = 1e-9 * truth;
    double worst = 0;
    for (int key : order.toArray()) {
      closed.reset(key);
      truth -= weights[key];
      Release release = closed.release();
      double error = truth - release.estimate();
      double reach = (error > 0 ? release.high() : release.low()) - release.estimate();
      worst = Math.max(worst, Math.abs(error) / (Math.abs(reach) + rounding));
    }
    return worst;
  }

  private static double[] fill(Squeezed target, int keys) {
    SplittableRandom random = new SplittableRandom(1);
    double[] weights = new double[keys];
    for (int key = 0; key < keys; key++) {
      double amount = 1 / Math.sqrt(1 - random.nextDouble());
      target.increment(key, amount);
      weights[key] = target.plan.statistic().apply(amount);
    }
    return weights;
  }

  /** Every other series has a sample already, and each is closed in two steps. */
  @ParameterizedTest
  @MethodSource("plans")
  void aClosedSeriesIntervalHoldsAtEveryMoment(SketchPlan plan) {
    int lives = LONG ? 10_000 : 100;
    long left =
        IntStream.range(0, lives)
            .parallel()
            .filter(
                seed -> {
                  Squeezed target = new Squeezed(plan, seed);
                  int keys = (int) plan.capacity() * (seed % 2 == 0 ? 1 : 4) / 2;
                  double[] weights = fill(target, keys);
                  target.close(4 * CLOSED_KEYS);
                  target.close(CLOSED_KEYS);
                  return worstMoment(target, weights, IntStream.range(0, keys)) > 1;
                })
            .count();
    System.out.printf("MEASURED closed %s: %d of %d lives left%n", plan.statistic(), left, lives);
    assertThat(left).isLessThanOrEqualTo(lives / 1000);
  }

  /** The attacker learns the sample of one series, and resets those keys in its twin. */
  private static double attackTheTwin(SketchPlan plan, long seed, long twinsSeed) {
    int keys = (int) plan.capacity() / 2;
    Squeezed probed = new Squeezed(plan, seed);
    Squeezed twin = new Squeezed(plan, twinsSeed);
    double[] weights = fill(probed, keys);
    fill(twin, keys);
    probed.close(CLOSED_KEYS);
    twin.close(CLOSED_KEYS);
    return worstMoment(
        twin,
        weights,
        IntStream.range(0, keys)
            .filter(
                key -> {
                  double before = probed.release().value();
                  probed.reset(key);
                  return probed.release().value() == before;
                }));
  }

  @ParameterizedTest
  @MethodSource("plans")
  void oneClosedSeriesTellsNothingOfAnotherUnlessTheyShareCoins(SketchPlan plan) {
    assertThat(attackTheTwin(plan, 1, 2)).isLessThan(1);
    assertThat(attackTheTwin(plan, 1, 1)).isGreaterThan(2);
  }

  /** The attacker picks keys while the window is open, and resets all keys once it has closed. */
  private static boolean coversAfterClosing(SketchPlan plan, Parts parts, Attack attack) {
    Squeezed target = new Squeezed(plan, parts, 1);
    LongSet live = new LongLinkedOpenHashSet();
    Target watched =
        new Target() {
          @Override
          public void increment(long key, double delta) {
            live.add(key);
            target.increment(key, delta);
          }

          @Override
          public void reset(long key) {
            live.remove(key);
            target.reset(key);
          }

          @Override
          public Release release() {
            return target.release();
          }
        };
    new Game(watched, plan, Defender.goal(plan), 1, true).play(attack);
    target.close(4 * CLOSED_KEYS);
    Scorecard score = new Scorecard(plan.error());
    long[] keys = live.toLongArray();
    double weight = plan.statistic().apply(1);
    // The attacker's own keys are the last ones, and go first.
    for (int left = keys.length - 1; left >= 0; left--) {
      target.reset(keys[left]);
      score.record(target.release(), left * weight, keys.length * weight);
    }
    return score.coverage() == 1;
  }

  @ParameterizedTest
  @MethodSource("plans")
  void keysThatWerePickedWhileAWindowWasOpenDoNotBreakItOnceClosed(SketchPlan plan) {
    assertThat(
            Stream.of(Attack.values())
                .filter(attack -> LONG || !attack.isSlow())
                .parallel()
                .filter(attack -> !coversAfterClosing(plan, Defender.parts(plan), attack)))
        .isEmpty();
    assertThat(coversAfterClosing(plan, silent(plan), Attack.REINSERT)).isFalse();
  }
}
