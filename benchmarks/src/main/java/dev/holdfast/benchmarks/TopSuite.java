package dev.holdfast.benchmarks;

import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.TopSketch;
import dev.holdfast.testdata.Zipf;
import java.util.Arrays;
import java.util.function.Consumer;
import org.apache.datasketches.frequencies.ErrorType;
import org.apache.datasketches.frequencies.ItemsSketch;

/**
 * The heaviest keys beside DataSketches' frequent items, on the same Zipf keys and in about the
 * same memory.
 */
final class TopSuite {
  private static final int KEYS = 10_000_000;
  private static final int UPDATES = 50_000_000;
  private static final int BATCH = 1000;
  private static final int K = 100;

  /** It holds up to 24,576 keys, at about 80 bytes each. */
  private static final int PEER_SLOTS = 1 << 15;

  private TopSuite() {}

  static void run(int rounds) {
    Rounds rates = new Rounds();
    Rounds ratios = new Rounds();
    // The round before the first warms up.
    for (int round = -1; round < rounds; round++) {
      TopSketch ours = TopSketch.create(TopPlan.of(K));
      ItemsSketch<String> peer = new ItemsSketch<>(PEER_SLOTS);
      double ourRate = rate(key -> ours.increment(key, 1));
      double peerRate = rate(peer::update);
      if (ours.top().size() < K || peer.getFrequentItems(ErrorType.NO_FALSE_NEGATIVES).length < K) {
        throw new IllegalStateException("a sketch has not found the heavy keys");
      }
      if (round >= 0) {
        rates.add("top", ourRate);
        rates.add("frequent items", peerRate);
        ratios.addRatio(rates, "top", "frequent items");
      }
    }
    rates.print("Million updates a second");
    ratios.print("Ratio of rates");
  }

  /** Each key is a new string, as one from a record is. Making it is not timed. */
  private static double rate(Consumer<String> update) {
    Zipf zipf = new Zipf(KEYS, 1);
    String[] batch = new String[BATCH];
    long nanos = 0;
    for (int done = 0; done < UPDATES; done += BATCH) {
      Arrays.setAll(batch, i -> "user-" + zipf.next());
      long start = System.nanoTime();
      for (String key : batch) {
        update.accept(key);
      }
      nanos += System.nanoTime() - start;
    }
    return 1e3 * UPDATES / (double) nanos;
  }
}
