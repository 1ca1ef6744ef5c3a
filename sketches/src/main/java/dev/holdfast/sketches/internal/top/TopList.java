package dev.holdfast.sketches.internal.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.top.HeldKeys.Held;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;

/**
 * What a {@link TopSample} shows of its keys.
 *
 * @param keys heaviest first
 * @param unlisted an upper bound on the value of any other key
 */
record TopList(Map<String, Release> keys, Release unlisted) {
  /** A list must fit one Kafka record. */
  private static final int MAX_TEXT_BYTES = 300_000;

  private static final Comparator<Held> LIGHTEST_FIRST =
      Comparator.comparingDouble(TopList::estimateOf)
          .thenComparing((one, other) -> Arrays.compareUnsigned(other.text, one.text));

  /** A key is shown from so many thresholds on. */
  static TopList of(Collection<Held> held, int k, double threshold, double shownFrom) {
    double unlisted = (shownFrom + Levels.MISSED) * threshold;
    PriorityQueue<Held> heaviest = new PriorityQueue<>(LIGHTEST_FIRST);
    for (Held key : held) {
      if (key.seen >= shownFrom * threshold) {
        boolean isAmong =
            heaviest.size() < k || LIGHTEST_FIRST.compare(key, heaviest.element()) > 0;
        if (isAmong) {
          heaviest.add(key);
        }
        if (!isAmong || heaviest.size() > k) {
          unlisted = Math.max(unlisted, highOf(isAmong ? heaviest.remove() : key));
        }
      }
    }
    Map<String, Release> keys = new LinkedHashMap<>();
    long textBytes = 0;
    for (Held key : heaviest.stream().sorted(LIGHTEST_FIRST.reversed()).toList()) {
      textBytes += key.text.length;
      if (textBytes <= MAX_TEXT_BYTES) {
        keys.put(new String(key.text, UTF_8), releaseOf(key));
      } else {
        unlisted = Math.max(unlisted, highOf(key));
      }
    }
    return new TopList(
        keys, threshold == 0 ? Release.exactly(unlisted) : new Release(0, unlisted, 0, false));
  }

  /** On average, a key has gained one threshold before it enters. */
  private static double estimateOf(Held key) {
    return key.seen + Levels.thresholdAt(key.level);
  }

  private static double highOf(Held key) {
    return key.seen + Levels.MISSED * Levels.thresholdAt(key.level);
  }

  private static Release releaseOf(Held key) {
    return key.level == Levels.EXACT
        ? Release.exactly(key.seen)
        : new Release(
            estimateOf(key),
            highOf(key) - estimateOf(key),
            0,
            false,
            Release.Budget.INTACT,
            key.seen,
            Double.POSITIVE_INFINITY);
  }
}
