package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.Release;
import it.unimi.dsi.fastutil.longs.Long2ObjectLinkedOpenHashMap;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reuses a query's last answer while the union's size stays close to it, so that polling spends
 * little budget. Such an answer is said to <em>stand</em>.
 *
 * <p>None of this is stored. After a restart, a union that has changed gets a fresh answer.
 */
public final class StandingQueries {
  /**
   * The most queries that have a {@link DriftWatch}, each of which holds a whole sample. A query
   * with no watch gets a fresh answer whenever it is due for a drift test.
   */
  public static final int MAX_WATCHES = 64;

  static final int MAX_QUERIES = 4096;

  private static final int MAX_CLOSE_CALLS_A_SEGMENT = 100;

  /** A query's last fresh answer. Each version here is the sum of its segments' versions. */
  private static final class Standing {
    final Release release;
    final long version;

    /** The union's size, or its size before deletions. */
    final double size;

    /** How many events may pass before the union is looked at again. */
    final double patience;

    long testedVersion;
    long lastAsked;
    @Nullable DriftWatch watch;

    Standing(Release release, long version, double size, double patience) {
      this.release = release;
      this.version = version;
      this.size = size;
      this.patience = patience;
      this.testedVersion = version;
    }

    boolean holdsAt(long now) {
      return BottomK.changeBetween(testedVersion, now) <= patience;
    }

    boolean isRefusal() {
      return release.budget() == Release.Budget.SPENT;
    }
  }

  private final ReachEstimator estimator;
  private final Calibration calibration;

  /** The remembered queries, least recently asked first. */
  private final Long2ObjectLinkedOpenHashMap<Standing> queries =
      new Long2ObjectLinkedOpenHashMap<>();

  private long asked;

  StandingQueries(ReachEstimator estimator) {
    this.estimator = estimator;
    this.calibration = estimator.calibration;
  }

  /** The version must rise by at least the number of keys that can have joined or left. */
  Release answer(long query, long version, List<BottomK> segments) {
    Standing last = queries.remove(query);
    // A refused union may have shrunk until it is exact, so it is looked at again. That is possible
    // only if all of its segments are exact.
    if (last != null
        && last.holdsAt(version)
        && !(last.isRefusal() && segments.stream().allMatch(BottomK::isExact))) {
      return keep(query, last, version);
    }
    Union union = Union.of(segments, calibration.capacity());
    if (union.keys().isExact()) {
      return ReachEstimator.standard(union);
    }
    if (last != null && last.holdsAt(version)) {
      return keep(query, last, version);
    }
    // Cap the close calls of each segment. Otherwise one segment that keeps its unions at the edge
    // of exhaustion could spend the close calls of the whole shard.
    if (segments.stream().anyMatch(segment -> segment.closeCalls >= MAX_CLOSE_CALLS_A_SEGMENT)) {
      return keep(query, refusal(last, version), version);
    }
    int closeCalls = estimator.charges.closeCalls();
    Standing next = review(last, union, version);
    segments.forEach(segment -> segment.closeCalls += estimator.charges.closeCalls() - closeCalls);
    return keep(query, next, version);
  }

  private Release keep(long query, Standing standing, long version) {
    standing.lastAsked = ++asked;
    queries.putAndMoveToLast(query, standing);
    if (queries.size() > MAX_QUERIES) {
      queries.removeFirst();
    }
    Release release = standing.release;
    double lag =
        Math.min(
            BottomK.changeBetween(standing.version, version),
            (Calibration.DRIFT_SHARE + Calibration.UNTESTED_SHARE)
                * calibration.error()
                * standing.size);
    return new Release(
        release.value(), release.bias() + lag, release.deviation(), false, release.budget());
  }

  private Standing review(@Nullable Standing last, Union union, long version) {
    DriftWatch watch = last == null ? null : last.watch;
    long[] sample = watch == null ? null : watch.sampleOf(union);
    if (last != null && watch != null && sample != null) {
      if (estimator.isExhausted(sample)) {
        return refusal(last, version);
      }
      if (!watch.hasDrifted(union, sample)) {
        last.testedVersion = version;
        return last;
      }
    }
    ReachEstimator.Sampled fresh = estimator.sampled(union);
    if (fresh.release().budget() == Release.Budget.SPENT) {
      return refusal(last, version);
    }
    double size = calibration.target() / fresh.rate();
    Standing standing =
        new Standing(
            fresh.release(),
            version,
            size,
            Calibration.UNTESTED_SHARE * calibration.error() * size);
    // Most queries are asked once, and need no watch.
    if (last != null && makeRoomForWatch()) {
      standing.watch = new DriftWatch(estimator, union, fresh.rate());
    }
    return standing;
  }

  /**
   * A standing refusal. New keys may dilute the spent ones, so the union is tested again later. The
   * wait doubles after each refusal, since every test may be a close call.
   */
  private Standing refusal(@Nullable Standing last, long version) {
    double patience =
        last != null && last.isRefusal()
            ? Math.min(2 * last.patience, BottomK.ANY_CHANGE / 2.0)
            : calibration.capacity();
    return new Standing(ReachEstimator.EXHAUSTED, version, 0, patience);
  }

  /**
   * Returns whether there is room for another watch, after taking one from an idle query if need
   * be. An active query keeps its watch, or too many pollers would keep evicting each other.
   */
  private boolean makeRoomForWatch() {
    List<Standing> watching =
        queries.values().stream().filter(query -> query.watch != null).toList();
    if (watching.size() < MAX_WATCHES) {
      return true;
    }
    Standing oldest = watching.get(0);
    if (asked - oldest.lastAsked > MAX_QUERIES) {
      oldest.watch = null;
    }
    return oldest.watch == null;
  }

  /** Tells every watch of the erased keys, whose priorities must be in ascending order. */
  void onErase(long[] erased) {
    queries.values().stream()
        .flatMap(query -> Stream.ofNullable(query.watch))
        .forEach(watch -> watch.onErase(erased));
  }

  void clear() {
    queries.clear();
  }
}
