package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.reach.BottomK;
import dev.holdfast.sketches.internal.reach.Charges;
import dev.holdfast.sketches.internal.reach.LowPriorities;
import dev.holdfast.sketches.internal.reach.Priorities;
import dev.holdfast.sketches.internal.reach.ReachEstimator;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import java.util.Collection;

/**
 * Counts distinct keys in unions of segments, for a caller who picks each query from the earlier
 * answers. It follows "Breaking the Quadratic Barrier" (Cohen, Singhal and Stemmer); {@code
 * docs/reach.md} lists the departures.
 *
 * <p>One instance holds the secret that its segments share, and the charges of their keys.
 */
public final class Reach {
  private final ReachPlan plan;
  private final KeyHasher hasher;
  private final Priorities priorities;
  private final Charges charges = new Charges();
  private final ReachEstimator estimator;

  private Reach(ReachPlan plan, Randomness random) {
    this.plan = plan;
    this.hasher = new KeyHasher(random);
    this.priorities = new Priorities(random);
    this.estimator = new ReachEstimator(plan.error(), random);
  }

  public static Reach create(ReachPlan plan) {
    return new Reach(plan, Randomness.secure());
  }

  /** Repeatable, for tests. It is not robust against anyone who knows the seed. */
  public static Reach seeded(ReachPlan plan, long seed) {
    return new Reach(plan, Randomness.seeded(seed));
  }

  /** A set of keys, as a bottom-k sketch. */
  public final class Segment {
    private final BottomK sketch = new BottomK(plan.capacity(), priorities, false);

    private Segment() {}

    public void add(String member) {
      sketch.increment(hasher.of(member), 1);
    }

    /** The key keeps its charges. */
    public void remove(String member) {
      sketch.reset(hasher.of(member));
    }

    private Reach owner() {
      return Reach.this;
    }
  }

  public Segment newSegment() {
    return new Segment();
  }

  /** The standard estimator (Algorithm 2). Not robust: its answers give the secret away. */
  public Release standardEstimate(Collection<Segment> segments) {
    return ReachEstimator.standard(union(segments));
  }

  /** The stateless robust estimator (Algorithm 3). It holds while no key is in over 100 queries. */
  public Release robustEstimate(Collection<Segment> segments) {
    return estimator.stateless(union(segments));
  }

  /** The tracking estimator (Algorithm 4), which charges keys and reports on their budget. */
  public Release trackedEstimate(Collection<Segment> segments) {
    return estimator.tracked(union(segments), charges);
  }

  private LowPriorities union(Collection<Segment> segments) {
    if (!segments.stream().allMatch(segment -> equals(segment.owner()))) {
      throw new IllegalArgumentException(
          "a segment belongs to another Reach, whose secret differs");
    }
    return LowPriorities.union(
        segments.stream().map(segment -> segment.sketch.view()).toList(), plan.capacity());
  }
}
