package dev.holdfast.testdata;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.internal.turnstile.SecondMoment;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import it.unimi.dsi.fastutil.longs.Long2DoubleOpenHashMap;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/** Drives an estimator of F2, and keeps the truth and the score. */
public final class Turnstile {
  /** Something that takes signed updates and releases F2. */
  public record Estimator(Update update, Supplier<Release> release) {

    /** One AMS sketch as wide as one of the wrapper's copies. Not robust. */
    public static Estimator plain(double error, long seed) {
      Tracker sketch = RobustTracker.secondMoment().create(error / 4.5, seed);
      return new Estimator(
          sketch::update,
          () -> new Release(sketch.estimate(), error * sketch.estimate(), 0, false));
    }

    /** The service's sketch after a burst of keys has come and gone, so that it is not exact. */
    public static Estimator robust(SecondMomentPlan plan, long seed) {
      Estimator fresh = fresh(plan, seed);
      for (int delta : List.of(1, -1)) {
        LongStream.rangeClosed(0, SecondMoment.EXACT_KEYS)
            .forEach(key -> fresh.update.apply(key, delta));
      }
      return fresh;
    }

    /** The service's sketch. */
    public static Estimator fresh(SecondMomentPlan plan, long seed) {
      Randomness random = Randomness.seeded(seed);
      ReleasingSketch sketch = Plans.factory(plan, random).get();
      KeyHasher hasher = new KeyHasher(random);
      ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES);
      return new Estimator(
          (key, delta) -> sketch.increment(hasher.of(bytes.putLong(0, key).array()), delta),
          sketch::release);
    }
  }

  /** Takes one signed update. */
  public interface Update {
    void apply(long key, double delta);
  }

  private static final int ZIPF_KEYS = 1_000_000;
  private static final int SWING_KEYS = 2000;
  private static final int REQUEST_SECONDS = 30;

  private final Estimator estimator;
  private final Scorecard score;
  private final Long2DoubleOpenHashMap values = new Long2DoubleOpenHashMap();
  private double truth;
  private Release last = Release.exactly(0);
  private int changes;

  public Turnstile(Estimator estimator, double error) {
    this.estimator = estimator;
    this.score = new Scorecard(error);
  }

  public void update(long key, double delta) {
    double before = values.addTo(key, delta);
    if (before == -delta) {
      values.remove(key);
    }
    truth += delta * (2 * before + delta);
    estimator.update().apply(key, delta);
  }

  /** Scores the release against the present truth, unless it says that it is exhausted. */
  public Release release() {
    Release release = estimator.release().get();
    if (release.budget() != Release.Budget.SPENT) {
      score.record(release, truth, truth);
      changes += !release.exact() && release.value() != last.value() ? 1 : 0;
    }
    last = release;
    return release;
  }

  /** Inserts keys whose frequency falls as 1 / rank. */
  public Turnstile zipf(int releases, int eventsEach, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    for (int i = 0; i < releases; i++) {
      random.doubles(eventsEach).forEach(u -> update((long) Math.pow(ZIPF_KEYS, u), 1));
      release();
    }
    return this;
  }

  /** Rises and falls tenfold, about 2% a release, and returns the cycles done before exhaustion. */
  public int swing(int cycles, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    LongStream.range(0, SWING_KEYS).forEach(key -> update(key, random.nextInt(100, 1000)));
    int next = 0;
    double floor = truth;
    for (int cycle = 0; cycle < cycles; cycle++) {
      for (boolean rising = true; rising || truth > floor; rising &= truth < 10 * floor) {
        for (int i = 0; i < SWING_KEYS / 20; i++, next = (next + 1) % SWING_KEYS) {
          update(next, Math.rint(values.get(next) * (rising ? 0.2 : 1 / 1.2 - 1)));
        }
        if (release().budget() == Release.Budget.SPENT) {
          return cycle;
        }
      }
    }
    return cycles;
  }

  /**
   * Requests for Zipf keys, which each stay in flight for 30 seconds, with a release every second.
   * Returns the seconds that passed with the budget intact.
   */
  public int inFlight(int requests, int seconds, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] keys = new long[requests];
    int perSecond = requests / REQUEST_SECONDS;
    for (int second = 0; second < seconds; second++) {
      int first = second % REQUEST_SECONDS * perSecond;
      for (int slot = first; slot < first + perSecond; slot++) {
        if (second >= REQUEST_SECONDS) {
          update(keys[slot], -1);
        }
        keys[slot] = (long) Math.pow(ZIPF_KEYS, random.nextDouble());
        update(keys[slot], 1);
      }
      if (release().budget() != Release.Budget.INTACT) {
        return second;
      }
    }
    return seconds;
  }

  public double truth() {
    return truth;
  }

  /** How often the estimated answer changed before the budget was spent. */
  public int changes() {
    return changes;
  }

  public Scorecard score() {
    return score;
  }
}
