package dev.holdfast.testdata.attack;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.TopSketch;
import dev.holdfast.testdata.Zipf;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TopIT {
  private static final int KEYS = 10_000_000;

  /**
   * One update in a hundred resets any key, and now and then one resets a heavy key, which must
   * then climb back.
   */
  @Test
  void amongTenMillionZipfKeysItListsTheTrueTopHundredEachInsideItsInterval() {
    TopSketch sketch = TopSketch.seeded(TopPlan.of(100).withMemory(2_000_000), 1);
    int[] truth = new int[KEYS + 1];
    Zipf zipf = new Zipf(KEYS, 1);
    SplittableRandom random = new SplittableRandom(2);
    for (int update = 1; update <= 6 * KEYS; update++) {
      // Every key has at least one event.
      int key = update % 6 == 0 ? update / 6 : zipf.next();
      truth[key]++;
      sketch.increment("k" + key, 1);
      if (update % 100 == 0) {
        int gone = 1 + random.nextInt(update % 1_000_000 == 0 ? 150 : KEYS);
        truth[gone] = 0;
        sketch.reset("k" + gone);
      }
    }

    Map<String, Release> top = sketch.top();
    List<Integer> heaviest =
        IntStream.range(1, 1000).boxed().sorted(Comparator.comparing(key -> -truth[key])).toList();
    assertThat(top.keySet())
        .containsExactlyInAnyOrderElementsOf(
            heaviest.stream().limit(100).map(key -> "k" + key).toList());
    top.forEach(
        (key, found) ->
            assertThat((double) truth[Integer.parseInt(key.substring(1))])
                .isBetween(found.low(), found.high()));
    assertThat(sketch.unlistedAtMost()).isGreaterThanOrEqualTo(truth[heaviest.get(100)]);
    // A key that came back has missed some events, so the lower ends alone would be wrong.
    assertThat(top.entrySet())
        .anyMatch(key -> key.getValue().low() < truth[Integer.parseInt(key.getKey().substring(1))]);
    System.out.println(
        "MEASURED exact among the top 100: "
            + top.values().stream().filter(Release::exact).count()
            + ", worst error "
            + top.entrySet().stream()
                .mapToDouble(
                    key ->
                        Math.abs(
                            key.getValue().estimate()
                                    / truth[Integer.parseInt(key.getKey().substring(1))]
                                - 1))
                .max()
                .orElseThrow());
  }

  @Test
  void aKeyThatIsPickedForBeingHiddenStaysInsideItsInterval() {
    TopGame.Hiding hiding = TopGame.hideKeys(3000, 1);

    assertThat(hiding.wrong()).isZero();
    // An interval that was sized for ordinary traffic would have failed.
    assertThat(hiding.worstMiss())
        .isBetween(TopGame.ORDINARY_MISS + 3, (double) TopGame.ALLOWED_MISS);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.05, 0.5, 2, 3})
  void theListDoesNotHelpToCrowdTheSample(double weight) {
    assertThat(TopGame.crowdSample(false, weight, 1)).isLessThan(TopGame.ALLOWED_INFLATION);
  }

  @Test
  void aListThatShowsEveryHeldKeyDoes() {
    assertThat(TopGame.crowdSample(true, 0.05, 1)).isGreaterThan(3 * TopGame.ALLOWED_INFLATION);
  }
}
