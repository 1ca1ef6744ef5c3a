package dev.holdfast.benchmarks;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinct;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.shared.Figures;
import java.util.List;

/** How long the private count takes to decode a release. */
final class PrivateSuite {
  private static final int RELEASES = 20;

  private PrivateSuite() {}

  static void run(int rounds) {
    Rounds millis = new Rounds();
    for (int round = 0; round < rounds; round++) {
      PrivateDistinct count =
          PrivateDistinct.create(
              PrivateDistinctPlan.of(new Privacy(1, 1e-6), 4)
                  .withBound(PrivateDistinctPlan.Bound.PROMISED));
      int live = 0;
      for (int keys : List.of(1000, 20_000, 120_000, 1_000_000, 10_000_000)) {
        while (live < keys) {
          count.insert("k" + live++);
        }
        long start = System.nanoTime();
        for (int release = 0; release < RELEASES; release++) {
          count.release();
        }
        millis.add(
            Figures.count(keys) + " live keys", (System.nanoTime() - start) / 1e6 / RELEASES);
      }
    }
    millis.print("Milliseconds for a private release");
  }
}
