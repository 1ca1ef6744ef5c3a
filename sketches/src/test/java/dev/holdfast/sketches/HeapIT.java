package dev.holdfast.sketches;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.TotalSketch;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The heap that sketches hold on to, as the collector counts it. */
@Tag("slow")
class HeapIT {
  private static final long MB = 1_000_000;

  static Stream<Arguments> loads() {
    SketchPlan moment = SketchPlan.ofMemory(Statistic.moment(0.5), MB);
    IntToDoubleFunction even = key -> 1;
    IntToDoubleFunction pareto = key -> 1 / (1 - new SplittableRandom(key).nextDouble());
    return Stream.of(
        Arguments.of(SketchPlan.ofMemory(Statistic.distinct(), MB), Named.of("even", even)),
        Arguments.of(
            SketchPlan.ofMemory(Statistic.distinct(), MB).withKeptKeys(true),
            Named.of("even", even)),
        Arguments.of(SketchPlan.ofMemory(Statistic.sum(), MB), Named.of("even", even)),
        Arguments.of(SketchPlan.ofMemory(Statistic.sum(), MB), Named.of("Pareto", pareto)),
        Arguments.of(moment, Named.of("Pareto", pareto)),
        Arguments.of(
            moment,
            Named.<IntToDoubleFunction>of(
                "about two points a key", key -> key < 20_000 ? 1 : key % 8 == 0 ? 1000 : 0)));
  }

  /**
   * Each sketch has its own randomness and batch, as in the library, and a journal that is nearly
   * full.
   */
  @ParameterizedTest
  @MethodSource("loads")
  void aBudgetHolds(SketchPlan plan, IntToDoubleFunction amounts) {
    List<Feed> feeds = new ArrayList<>();
    int steps = 16;
    int keysPerStep =
        (int)
            (plan.capacity() * (plan.statistic().kind() == Statistic.Kind.MOMENT ? 8 : 2) / steps);
    new Feed(plan, 0).add(0, keysPerStep, amounts);
    long before = heapInUse();
    IntStream.range(0, 10).forEach(seed -> feeds.add(new Feed(plan, seed)));
    long most = 0;
    for (int step = 0; step < steps; step++) {
      for (Feed feed : feeds) {
        feed.add(step * keysPerStep, keysPerStep, amounts);
        feed.fillJournal(step * keysPerStep, amounts);
      }
      most = Math.max(most, (heapInUse() - before) / feeds.size());
    }
    System.out.println("MEASURED " + plan + ": " + most + " bytes");
    assertThat(feeds).noneMatch(feed -> feed.sketch.isExact());
    assertThat(most).isBetween(MB / 3, MB);
  }

  @Test
  void anExpiringCountStaysInItsBudgetWhileItRenews() {
    SketchPlan plan =
        SketchPlan.ofMemory(Statistic.distinct(), MB).withExpireAfter(Duration.ofSeconds(100));
    long bytes =
        bytesEach(
            10,
            () -> {
              ResettableSketch sketch = ResettableSketch.seeded(plan, 1);
              for (int second = 0; second < 190; second++) {
                // The lull starts a fresh sketch, and the second burst fills both.
                int keys = second == 0 || second > 180 ? 100_000 : 1;
                for (int key = 0; key < keys; key++) {
                  sketch.increment(second + "/" + key, 1, Instant.ofEpochSecond(second / 2));
                }
                sketch.release();
              }
              return sketch;
            });
    assertThat(bytes).isBetween(2 * MB / 3, MB);
  }

  @Test
  void theHeaviestKeysStayInTheirBudget() {
    for (int keys : List.of(13_000, 16_000, 500_000)) {
      long bytes =
          bytesEach(
              10,
              () -> {
                TopSketch sketch = TopSketch.seeded(TopPlan.of(100), 1);
                IntStream.range(0, keys).forEach(key -> sketch.increment("10.9.9." + key, 1));
                return sketch;
              });
      assertThat(bytes).isBetween(MB, 2 * MB);
    }
  }

  @Test
  void aSmallSeriesIsNoLargerThanWithoutABudget() {
    for (Statistic statistic : List.of(Statistic.distinct(), Statistic.sum())) {
      assertThat(bytesOf100Keys(SketchPlan.ofMemory(statistic, MB)))
          .isLessThan(bytesOf100Keys(SketchPlan.of(statistic, 0.05)));
    }
  }

  private static long bytesOf100Keys(SketchPlan plan) {
    Randomness random = Randomness.seeded(1);
    KeyHasher key = new KeyHasher(random);
    Supplier<StampedSketch> sketches = Plans.factory(plan, random);
    long bytes =
        bytesEach(
            10_000,
            () -> {
              StampedSketch sketch = sketches.get();
              IntStream.range(0, 100).forEach(k -> sketch.increment(key.of("k" + k), 1));
              return sketch;
            });
    System.out.println("MEASURED " + plan + ", 100 keys: " + bytes + " bytes");
    return bytes;
  }

  private static long bytesEach(int count, Supplier<Object> maker) {
    long before = heapInUse();
    List<Object> held = Stream.generate(maker).limit(count).toList();
    try {
      return (heapInUse() - before) / count;
    } finally {
      Reference.reachabilityFence(held);
    }
  }

  private static long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private static final class Feed {
    final TotalSketch sketch;
    private final KeyHasher hasher;

    Feed(SketchPlan plan, long seed) {
      Randomness random = Randomness.seeded(seed);
      hasher = new KeyHasher(random);
      sketch = Plans.factory(plan, random).get().batched();
    }

    void add(int first, int count, IntToDoubleFunction amounts) {
      for (int key = first; key < first + count; key++) {
        sketch.set(hasher.of(new UUID(0, key).toString()), amounts.applyAsDouble(key));
      }
    }

    /** Sets keys again, and stops just short of where the journal would be given up. */
    void fillJournal(int first, IntToDoubleFunction amounts) {
      sketch.markSaved();
      int count = 0;
      while (count < 10_000 && !sketch.needsWholeWrite()) {
        add(first + count++, 1, amounts);
      }
      sketch.markSaved();
      add(first, count * 9 / 10, amounts);
    }
  }
}
