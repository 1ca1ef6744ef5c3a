package dev.holdfast.sketches;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TopSketchTest {
  /** It holds about a thousand short keys. */
  private static final TopPlan SMALL = TopPlan.of(10).withMemory(120_000);

  @Test
  void whileTheKeysFitItIsExactAndBreaksTiesByText() {
    TopSketch sketch = TopSketch.seeded(TopPlan.of(3), 1);
    Map.of("b", 5.0, "a", 5.0, "c", 9.0, "d", 1.5, "gone", 99.0, "zero", 0.0)
        .forEach(sketch::increment);
    sketch.reset("gone");

    assertThat(sketch.top())
        .containsExactly(
            entry("c", Release.exactly(9)),
            entry("a", Release.exactly(5)),
            entry("b", Release.exactly(5)));
    assertThat(sketch.unlistedAtMost()).isEqualTo(1.5);
    assertThat(new String(sketch.toBytes(), UTF_8)).doesNotContain("gone").doesNotContain("zero");
    assertThatThrownBy(() -> sketch.increment("a", -1)).hasMessageContaining("negative");
    assertThatThrownBy(() -> sketch.increment("a", Double.MAX_VALUE))
        .hasMessageContaining("overflow");
  }

  /**
   * A counter that is decremented when the table is full, as in Misra-Gries, never lets these keys
   * grow.
   */
  @Test
  void itFindsSlowLargeKeysAmongShortLivedOnes() {
    TopSketch sketch = TopSketch.seeded(SMALL, 1);
    for (int key = 0; key < 1_500_000; key++) {
      sketch.increment("brief" + key, 1);
      sketch.reset("brief" + (key - 3000));
      if (key >= 30_000 && key % 300 == 0) {
        sketch.increment("slow" + key / 300 % 10, 1);
      }
    }

    assertThat(sketch.top())
        .hasSize(10)
        .allSatisfy(
            (key, found) -> {
              assertThat(key).startsWith("slow");
              assertThat(found.estimate()).isBetween(465.0, 495.0);
              assertThat(490.0).isBetween(found.low(), found.high());
            });
  }

  @Test
  void aListIsNeverPaddedWithKeysThatHappenToBeSampled() {
    TopSketch sketch = TopSketch.seeded(SMALL, 1);
    sketch.increment("heavy", 10_000);
    IntStream.range(0, 100_000).forEach(key -> sketch.increment("k" + key, 1));

    assertThat(sketch.top()).containsExactly(entry("heavy", Release.exactly(10_000)));
    assertThat(sketch.unlistedAtMost()).isBetween(100.0, 10_000.0);
  }

  /**
   * Without the threshold that it adds to a key's count, the mean error is about minus one
   * threshold.
   */
  @Test
  void aKeyThatEntersLateIsEstimatedWithoutMuchBias() {
    TopSketch sketch = TopSketch.seeded(SMALL, 1);
    IntStream.range(0, 20_000).forEach(key -> sketch.increment("k" + key, 1));
    double threshold = sketch.unlistedAtMost() / 30;
    double error = 0;
    double ofLowerEnd = 0;
    for (int trial = 0; trial < 400; trial++) {
      IntStream.range(0, 1000).forEach(event -> sketch.increment("late", 1));
      error += sketch.top().get("late").estimate() - 1000;
      ofLowerEnd += sketch.top().get("late").low() - 1000;
      sketch.reset("late");
    }

    assertThat(error / 400 / threshold).isBetween(-0.2, 0.2);
    assertThat(ofLowerEnd / 400 / threshold).isLessThan(-0.75);
  }

  @ParameterizedTest
  @ValueSource(doubles = {Double.MIN_VALUE, 1e-200, 1e290})
  void amountsOfAnySizeAreSampled(double amount) {
    TopSketch sketch = TopSketch.seeded(SMALL, 1);
    IntStream.range(0, 3000).forEach(key -> sketch.increment("first" + key, 1e-300));
    IntStream.range(0, 3000).forEach(key -> sketch.increment("k" + key, amount));
    sketch.increment("heavy", 1e299);

    assertThat(sketch.top().get("heavy").low()).isEqualTo(1e299);
    assertThat(sketch.toBytes().length).isLessThan(60_000);
  }

  @Test
  void longKeysStayWithinTheMemory() {
    TopSketch sketch = TopSketch.seeded(SMALL, 1);
    IntStream.range(0, 5000).forEach(key -> sketch.increment("語".repeat(1000) + key, 1));

    assertThat(sketch.toBytes().length).isBetween(50_000, 120_000);
    assertThatThrownBy(() -> TopPlan.of(100).withMemory(1_000_000).withShards(16))
        .hasMessageContaining("the least is 2MB");
  }
}
