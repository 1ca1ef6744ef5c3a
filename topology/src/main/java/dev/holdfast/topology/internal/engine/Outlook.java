package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import org.jspecify.annotations.Nullable;

/** What an estimate says beside its numbers. */
record Outlook(@Nullable Caveat caveat, boolean isFinal) {
  /** The {@link #code} of an estimate that lacks nothing, and is not final. */
  static final int WHOLE = 0;

  static final String STALE =
      "A shard's last release of this series may have been deleted before it was read.";

  /**
   * Judges a series of the metric.
   *
   * @param ownDoubt why this series alone may be wrong, or null
   * @param events how many it has taken
   */
  static Outlook of(
      MetricShards shards, Series frame, @Nullable String ownDoubt, Dropped dropped, long events) {
    Progress progress = shards.progress();
    if (!shards.allComplete()) {
      return new Outlook(Caveat.ofUnreported(progress.lag()), false);
    }
    Progress relevant = shards.haveEnded(frame) ? progress.atExpiry() : progress;
    String doubt = shards.doubtAbout(frame).orElse(ownDoubt);
    return new Outlook(Caveat.of(frame, relevant, doubt, dropped, events), relevant.isFinal(frame));
  }

  /**
   * A hash of the caveat and of whether the estimate is final, to detect a change in either. The
   * caveat's reason implies its status, so the status is left out.
   */
  int code() {
    return (caveat == null ? 0 : 2 * String.valueOf(caveat.reason()).hashCode())
        + (isFinal ? 1 : 0);
  }

  Estimate estimate(MetricShards shards, Series series, Release sum, long sequence, long now) {
    // Any sampled release has a deviation.
    boolean mayHaveCollided = shards.hasShortFingerprints && !sum.exact() && sum.deviation() == 0;
    return Publication.of(
        series,
        sum,
        shards.isSigned,
        caveat == null && mayHaveCollided ? Caveat.SHORT_FINGERPRINTS : caveat,
        isFinal,
        sequence,
        now,
        shards.latestStart());
  }
}
