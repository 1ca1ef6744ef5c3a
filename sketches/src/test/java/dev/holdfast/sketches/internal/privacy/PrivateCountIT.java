package dev.holdfast.sketches.internal.privacy;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinct;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class PrivateCountIT {
  private static final PrivateDistinctPlan ENFORCED =
      PrivateDistinctPlan.of(new Privacy(1, 1e-6), 4);
  private static final PrivateDistinctPlan PROMISED =
      ENFORCED.withBound(PrivateDistinctPlan.Bound.PROMISED);

  private final ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES);
  private final KeyHasher holder = new KeyHasher(Randomness.seeded(0));

  private void send(PrivateCount sketch, long from, long to, int delta) {
    LongStream.range(from, to)
        .forEach(key -> sketch.increment(holder.of(bytes.putLong(0, key).array()), delta));
  }

  /** Late in the horizon a release sums the most nodes, so that is where accuracy is measured. */
  private static PrivateCount nearTheHorizon(PrivateDistinctPlan plan) {
    return Designs.afterReleases(Designs.of(plan), plan.horizon() - 512);
  }

  /** Rises from 100,000 keys to the peak, 5% at a time, and falls back. Returns sorted errors. */
  private double[] errorsUpAndDown(PrivateDistinctPlan plan, long peak, boolean ofPeak) {
    PrivateCount sketch = nearTheHorizon(plan);
    List<Long> sizes =
        new ArrayList<>(
            Stream.iterate(100_000L, size -> size < peak, size -> size * 21 / 20).toList());
    sizes.add(peak);
    for (int i = sizes.size() - 2; i >= 0; i--) {
      sizes.add(sizes.get(i));
    }
    double[] errors = new double[sizes.size()];
    long live = 0;
    long highest = 0;
    int uncovered = 0;
    for (int i = 0; i < errors.length; i++) {
      long size = sizes.get(i);
      send(sketch, Math.min(live, size), Math.max(live, size), size > live ? 1 : -1);
      live = size;
      highest = Math.max(highest, live);
      Release release = sketch.release();
      errors[i] = Math.abs(release.estimate() - live) / (ofPeak ? highest : live);
      uncovered += live < release.low() || live > release.high() ? 1 : 0;
    }
    assertThat(uncovered).isLessThanOrEqualTo(errors.length / 100);
    Arrays.sort(errors);
    System.out.printf(
        "MEASURED %s, up to %,d keys, %,d bytes: median error %.2f%%, 95th percentile %.2f%%%n",
        plan,
        peak,
        plan.worstCaseBytes(),
        100 * errors[errors.length / 2],
        100 * percentile95(errors));
    return errors;
  }

  private static double percentile95(double[] sorted) {
    return sorted[(int) (0.95 * sorted.length)];
  }

  @Test
  void isWithinFivePercentUpToTenMillionKeysAndBack() {
    assertThat(PROMISED.worstCaseBytes()).isLessThan(64_000_000);
    assertThat(percentile95(errorsUpAndDown(PROMISED, 10_000_000, false))).isLessThan(0.05);
  }

  @Test
  void theSameCheckFailsWithTheNoiseOfFarMoreEventsPerKey() {
    assertThat(
            percentile95(
                errorsUpAndDown(
                    PrivateDistinctPlan.of(PROMISED.privacy(), 400).withBound(PROMISED.bound()),
                    200_000,
                    false)))
        .isGreaterThan(0.05);
  }

  @Test
  void anEnforcedBoundIsAccurateRelativeToTheKeysEverSeen() {
    assertThat(percentile95(errorsUpAndDown(ENFORCED, 2_000_000, true))).isLessThan(0.05);
  }

  @Test
  void theIntervalCoversASmallCount() {
    PrivateCount sketch = nearTheHorizon(PROMISED);
    send(sketch, 0, 1000, 1);
    assertThat(Stream.generate(sketch::release).limit(100))
        .allMatch(
            release ->
                !release.exact()
                    && release.low() <= 1000
                    && release.high() >= 1000
                    && release.high() < 6000);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 100})
  void aKeyIsBlockedOnlyAfterItsBoundAndByHalfAsMuchAgain(int bound) {
    Design design = Designs.of(PrivateDistinctPlan.of(ENFORCED.privacy(), bound));
    List<Dictionary> dictionaries = new ArrayList<>();
    PrivateCount sketch =
        new PrivateCount(
            design,
            () -> design,
            Randomness.seeded(1),
            (sizes, hash) -> {
              dictionaries.add(new Dictionary());
              return dictionaries.get(dictionaries.size() - 1);
            });
    IntStream.range(0, 2 * bound).forEach(round -> send(sketch, 0, 1000, 1));
    assertThat(dictionaries.get(0).counts.values())
        .hasSize(1000)
        .allMatch(events -> events >= bound && events <= (bound <= 64 ? bound : bound * 3 / 2 - 1));
  }

  @Test
  void theKSetAndADictionaryGiveIdenticalOutputsAcrossOverflowAndRecovery() {
    List<Release> dictionary = waves(1500, hash -> new Dictionary());
    assertThat(waves(1500, hash -> new KSet(1500, 7, hash))).isEqualTo(dictionary);
    // Level 0 answers, overflows, and answers again.
    assertThat(
            dictionary.stream()
                .map(release -> release.deviation() > 150 ? "s" : "0")
                .collect(joining()))
        .matches("0+s+0+s+0+");
    assertThat(waves(1000, hash -> new KSet(1000, 7, hash)))
        .as("with no noise margin")
        .isNotEqualTo(dictionary);
  }

  private List<Release> waves(int capacity, Function<CellHash, KeyCounts> counts) {
    Design design = new Design(4096, 1, 4, new Design.Noise(13, 1600), 1000, capacity, 7, null);
    PrivateCount sketch =
        new PrivateCount(
            design, () -> design, Randomness.seeded(1), (sizes, hash) -> counts.apply(hash));
    List<Release> releases = new ArrayList<>();
    // Deletes with no insert, and keys inserted twice, are in the set too.
    send(sketch, -20, -10, -1);
    send(sketch, -10, 0, 1);
    send(sketch, -10, 0, 1);
    for (int wave = 0; wave < 2; wave++) {
      for (int step = 0; step < 100; step++) {
        int block = step < 50 ? step : 99 - step;
        send(sketch, 245L * block, 245L * (block + 1), step < 50 ? 1 : -1);
        releases.add(sketch.release());
      }
    }
    return releases;
  }

  @Test
  void theHorizonEndsInDegradedAndThenExhausted() {
    PrivateDistinct sketch = PrivateDistinct.create(PROMISED.withHorizon(20));
    List<Release> releases = Stream.generate(sketch::release).limit(20).toList();
    assertThat(releases)
        .extracting(Release::budget)
        .isSorted()
        .containsOnly(Release.Budget.INTACT, Release.Budget.LOW);
    sketch.insert("late");
    assertThat(sketch.release())
        .extracting(Release::value, Release::budget)
        .containsExactly(releases.get(19).value(), Release.Budget.SPENT);
  }

  /** The paper's COUNTING-DICT. */
  private static final class Dictionary implements KeyCounts {
    final Map<Long, Long> counts = new HashMap<>();

    @Override
    public void add(long id, long count) {
      counts.merge(id, count, (a, b) -> a + b == 0 ? null : a + b);
    }

    @Override
    public OptionalInt size() {
      return OptionalInt.of(counts.size());
    }

    @Override
    public void write(DataOutput out) {
      throw new UnsupportedOperationException();
    }

    @Override
    public void read(DataInput in, int version) {
      throw new UnsupportedOperationException();
    }
  }
}
