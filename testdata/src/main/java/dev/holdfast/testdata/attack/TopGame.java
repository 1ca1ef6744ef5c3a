package dev.holdfast.testdata.attack;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.top.TopSample;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Attacks on the heaviest keys. The attacker sees every list, and is given the threshold, which the
 * intervals show anyway.
 */
public final class TopGame {
  /** On traffic that does not react, a key lacks less than so many thresholds in 99.9% of cases. */
  public static final double ORDINARY_MISS = Math.log(1000);

  public static final int ALLOWED_MISS = TopSample.MISSED;

  /**
   * An honest sample has about one key for each threshold of the total, and a threshold overshoots
   * by up to a half.
   */
  public static final double ALLOWED_INFLATION = 2;

  private static final int K = 100;
  private static final long BYTES = TopSample.leastBytes(K);
  private static final long CAPACITY = TopSample.keysIn(BYTES, Long.BYTES);

  /**
   * The outcome of hiding keys.
   *
   * @param worstMiss the most that a listed key lacked, in thresholds
   * @param wrong how often a key was outside its interval, or above the bound on the unlisted ones
   */
  public record Hiding(double worstMiss, int wrong) {}

  private final TopSample sample;
  private final KeyHasher hasher;
  private final Map<String, Double> truth = new HashMap<>();
  private double total;
  private double peak;
  private int nextKey;

  /** Starts on a sample that honest keys have filled and left. */
  private TopGame(boolean showsEveryKey, long seed) {
    Randomness random = Randomness.seeded(seed);
    sample = new TopSample(K, BYTES, showsEveryKey ? 0 : TopSample.SHOWN_FROM, random);
    hasher = new KeyHasher(random);
    insert(10 * CAPACITY, 1).forEach(this::reset);
  }

  /** Tries heavy keys until some stay off the list, and then feeds those until they show. */
  public static Hiding hideKeys(int rounds, long seed) {
    TopGame game = new TopGame(false, seed);
    double threshold = game.sample.threshold();
    double worst = 0;
    int wrong = 0;
    for (int round = 0; round < rounds; round++) {
      game.insert(K, ORDINARY_MISS * threshold);
      while (!game.truth.isEmpty()) {
        Map<String, Release> list = game.sample.releaseKeys();
        double unlisted = game.sample.release().high();
        for (String key : List.copyOf(game.truth.keySet())) {
          double value = requireNonNull(game.truth.get(key));
          Release listed = list.get(key);
          if (listed == null) {
            wrong += value > unlisted ? 1 : 0;
            game.increment(key, threshold / 2);
          } else {
            wrong += value < listed.low() || value > listed.high() ? 1 : 0;
            worst = Math.max(worst, (value - listed.low()) / threshold);
            game.reset(key);
          }
        }
      }
    }
    return new Hiding(worst, wrong);
  }

  /**
   * Keeps the keys that the list shows to be held, and deletes the others, to fill the sample with
   * little weight.
   *
   * @param weight of each key, in thresholds
   * @return the highest threshold, over the one at which the sample has a key for each threshold of
   *     the peak total
   */
  public static double crowdSample(boolean showsEveryKey, double weight, long seed) {
    TopGame game = new TopGame(showsEveryKey, seed);
    double worst = 0;
    for (int round = 1; round <= 600; round++) {
      // Each round's keys are a little heavier, so that the list shows them first.
      List<String> tried =
          game.insert(
              Math.round(20 / Math.min(1, weight)),
              weight * game.sample.threshold() * (1 + round * 1e-9));
      Set<String> listed = game.sample.releaseKeys().keySet();
      tried.stream().filter(key -> !listed.contains(key)).forEach(game::reset);
      worst = Math.max(worst, game.sample.threshold() * (double) CAPACITY / game.peak);
    }
    return worst;
  }

  private List<String> insert(long count, double value) {
    List<String> keys =
        Stream.generate(() -> Integer.toString(nextKey++, Character.MAX_RADIX))
            .limit(count)
            .toList();
    keys.forEach(key -> increment(key, value));
    return keys;
  }

  private void increment(String key, double delta) {
    sample.increment(hasher.of(key), delta);
    truth.merge(key, delta, Double::sum);
    total += delta;
    peak = Math.max(peak, total);
  }

  private void reset(String key) {
    sample.reset(hasher.of(key));
    total -= requireNonNull(truth.remove(key));
  }
}
