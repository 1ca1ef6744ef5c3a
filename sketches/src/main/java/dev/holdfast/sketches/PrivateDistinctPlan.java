package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.privacy.Design;
import dev.holdfast.sketches.internal.privacy.PrivateCount;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.sketches.shared.Swamping;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The immutable settings of {@link PrivateDistinct}. */
public final class PrivateDistinctPlan extends AbstractPlan<ReleasingSketch> implements Plan {
  /** Who ensures that no key has more than the allowed number of events. */
  public enum Bound {
    /** The sketch, which ignores the further events that it could not hide. The default. */
    ENFORCED,
    /** The caller. A key with more events silently gets less privacy. */
    PROMISED
  }

  /**
   * As the events per key: a key may have any number. Noise then grows with the horizon's square
   * root.
   */
  public static final int UNLIMITED = Integer.MAX_VALUE;

  private final Privacy privacy;
  private final int maxEventsPerKey;
  private final Bound bound;
  private final long horizon;
  private final int shards;

  /** Takes a numeric bound over the whole capacity, so it is worked out once, when needed. */
  private volatile @Nullable Design design;

  private PrivateDistinctPlan(
      Privacy privacy, int maxEventsPerKey, Bound bound, long horizon, int shards) {
    if (maxEventsPerKey < 1
        || (maxEventsPerKey > 1_000_000 && maxEventsPerKey != UNLIMITED)
        || horizon < 1
        || horizon > 1L << 32) {
      throw new IllegalArgumentException(
          "the events per key must be from 1 to 1,000,000 or unlimited, and the horizon from 1 to 2^32 releases");
    }
    this.privacy = privacy;
    this.maxEventsPerKey = maxEventsPerKey;
    this.bound = bound;
    this.horizon = horizon;
    this.shards = shards;
  }

  /** With the bound enforced, and a horizon of 2^20 releases. */
  public static PrivateDistinctPlan of(Privacy privacy, int maxEventsPerKey) {
    return new PrivateDistinctPlan(privacy, maxEventsPerKey, Bound.ENFORCED, 1 << 20, 1);
  }

  public PrivateDistinctPlan withBound(Bound bound) {
    return new PrivateDistinctPlan(privacy, maxEventsPerKey, bound, horizon, shards);
  }

  /** How many releases the budget covers. */
  public PrivateDistinctPlan withHorizon(long releases) {
    return new PrivateDistinctPlan(privacy, maxEventsPerKey, bound, releases, shards);
  }

  /** An event is on one shard, so each has the whole budget, and their noise adds up. */
  @Override
  public PrivateDistinctPlan withShards(int shards) {
    PrivateDistinctPlan copy =
        new PrivateDistinctPlan(privacy, maxEventsPerKey, bound, horizon, shards);
    copy.design = design;
    return copy;
  }

  public Privacy privacy() {
    return privacy;
  }

  public int maxEventsPerKey() {
    return maxEventsPerKey;
  }

  public Bound bound() {
    return bound;
  }

  public long horizon() {
    return horizon;
  }

  /**
   * {@inheritDoc}
   *
   * @throws IllegalArgumentException if no sketch of a sensible size can meet this plan
   */
  @Override
  public long worstCaseBytes() {
    return design().bytes();
  }

  @Override
  public Map<String, String> describe() {
    Design design = design();
    double deviation = design.noise().typicalDeviation() * Math.sqrt(shards);
    Design.Blocklist blocklist = design.blocklist();
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("statistic", "private distinct count");
    lines.put(
        "unit of privacy",
        blocklist != null
            ? "one event of any key"
            : design.noise().isTree()
                ? "one event, of a key with at most " + maxEventsPerKey + " events, as you promise"
                : "one event of any key, which may have any number of events; all of them count");
    lines.put(
        "budget",
        String.format(
            Locale.ROOT,
            "epsilon %s and delta %s (rho %.3g in zCDP), for all %s releases together",
            privacy.epsilon(),
            privacy.delta(),
            design.rho(),
            Figures.count(horizon)));
    lines.put(
        "capacity",
        Figures.count(design.tooHigh())
            + " keys per shard are counted with noise alone; past that, a sample");
    lines.put(
        "noise",
        "typically "
            + Figures.count(deviation)
            + " keys in a release (one standard deviation), times 4 for each level of sampling");
    lines.put(
        "typical error",
        "up to %s once it samples%s"
            .formatted(
                Figures.percent(deviation / shards / (design.tooHigh() / 4.0)),
                blocklist == null
                    ? ""
                    : ", of the live keys or the keys ever watched, whichever is more"));
    double usable = Swamping.leastUsableCount(Release.Z * deviation);
    if (usable > 0) {
      lines.put(
          "degraded",
          "below about " + Figures.count(usable) + " keys, where noise swamps the count");
    }
    lines.put(
        "blocklist",
        blocklist == null
            ? "none"
            : "a key's first %1$s events all count, so at most one key is frozen for every %1$s events of the stream; each event starts a watch on its key with probability %2$s"
                .formatted(
                    Figures.count(maxEventsPerKey), Figures.percent(blocklist.watchChance())));
    lines.put(
        "argued", "the privacy proof in docs/private-distinct.md, which has had no outside review");
    return lines;
  }

  private Design design() {
    Design known = design;
    if (known == null) {
      try {
        known = newDesign(false);
      } catch (IllegalArgumentException e) {
        // At the very edge of what can be met, a plan that has stored state must still open.
        known = newDesign(true);
      }
      design = known;
    }
    return known;
  }

  private Design newDesign(boolean versionOne) {
    return Design.of(privacy, maxEventsPerKey, bound == Bound.ENFORCED, horizon, versionOne);
  }

  @Override
  protected void requireFeasible() {
    design();
  }

  @Override
  protected Supplier<ReleasingSketch> factory(Randomness random) {
    return () -> new PrivateCount(design(), () -> newDesign(true), random);
  }

  @Override
  protected StateId stateId() {
    return StateId.of("private_distinct")
        .with("epsilon", privacy.epsilon())
        .with("delta", privacy.delta())
        .with("max_events_per_key", maxEventsPerKey == UNLIMITED ? "unlimited" : maxEventsPerKey)
        .with("bound", bound)
        .with("horizon", horizon);
  }

  @Override
  public String toString() {
    return stateId().toProse();
  }
}
