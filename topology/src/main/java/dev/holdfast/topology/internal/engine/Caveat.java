package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import org.jspecify.annotations.Nullable;

/** What an answer lacks, and its status. A null reason stands for the status's default one. */
record Caveat(Estimate.Status status, @Nullable String reason) {
  /** A series is degraded once more than one in so many of its events were dropped. */
  private static final int EVENTS_PER_DROP = 1000;

  private static final Caveat UNREPORTED = new Caveat(Estimate.Status.PARTIAL, null);

  static final Caveat SHORT_FINGERPRINTS =
      new Caveat(
          Estimate.Status.OK,
          "So many keys have passed that two may have been counted as one; without memory, fingerprints are longer.");

  private static final Caveat CATCHING_UP =
      new Caveat(
          Estimate.Status.PARTIAL,
          "A partition is far behind, so events are missing until it has caught up.");

  private static final Caveat BACKFILLING =
      new Caveat(
          Estimate.Status.PARTIAL,
          "The metric is backfilling from its topics, so events are missing until it has caught up.");
  private static final Caveat CHANGING =
      new Caveat(
          Estimate.Status.PARTIAL,
          "Some instance lacks this metric or defines it otherwise, so events are missing until all have restarted with the same configuration.");
  private static final Caveat WARMING_UP =
      new Caveat(
          Estimate.Status.PARTIAL,
          "The metric began to count less than expire_after ago, or less than its sliding span, so earlier keys are missing.");

  private static final Caveat BEGAN_EARLIER =
      new Caveat(
          Estimate.Status.PARTIAL,
          "The window began before the metric's first record, so earlier events are missing.");

  /**
   * The most serious caveat of the series, or null if it has none.
   *
   * @param doubt why the series may be wrong, or null
   * @param events how many events the series has taken
   */
  static @Nullable Caveat of(
      Series series, Progress progress, @Nullable String doubt, Dropped dropped, long events) {
    if (progress.lag().isBehind()) {
      return ofLag(progress.lag());
    }
    if (doubt != null) {
      return new Caveat(Estimate.Status.DEGRADED, doubt);
    }
    if (dropped.events() * EVENTS_PER_DROP > events + dropped.events()) {
      return new Caveat(Estimate.Status.DEGRADED, "Over 1 in 1,000 of its events " + fate(dropped));
    }
    if (progress.hasMissedPartOf(series)) {
      return BEGAN_EARLIER;
    }
    if (progress.lag() == Progress.Lag.WARMING_UP) {
      return WARMING_UP;
    }
    return dropped.events() == 0
        ? null
        : new Caveat(Estimate.Status.OK, "Up to 1 in 1,000 of its events " + fate(dropped));
  }

  /**
   * The caveat of a count of groups, in which each dropped event may stand for one more group. Null
   * if no event was dropped.
   */
  static @Nullable Caveat ofGroups(Dropped dropped, long groups) {
    return dropped.events() == 0
        ? null
        : new Caveat(
            dropped.events() * EVENTS_PER_DROP > groups
                ? Estimate.Status.DEGRADED
                : Estimate.Status.OK,
            "Some events of the groups " + fate(dropped));
  }

  /** For an answer that lacks a shard's releases. */
  static Caveat ofUnreported(Progress.Lag lag) {
    return lag.compareTo(Progress.Lag.CATCHING_UP) > 0 ? ofLag(lag) : UNREPORTED;
  }

  private static Caveat ofLag(Progress.Lag lag) {
    if (lag == Progress.Lag.CHANGING) {
      return CHANGING;
    }
    return lag == Progress.Lag.BACKFILLING ? BACKFILLING : CATCHING_UP;
  }

  private static String fate(Dropped dropped) {
    return switch (dropped.cause()) {
      case LATE -> "came late, and were rejected; a longer grace would count them.";
      case TOO_MANY_GROUPS, TOO_MANY_NEW_GROUPS ->
          "may have been rejected, since a shard has reached max_groups or its memory.";
      case OTHER_METRIC ->
          "were rejected because of another metric; reject: metric would count them.";
    };
  }
}
