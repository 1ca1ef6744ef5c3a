package dev.holdfast.topology.internal.metric;

/**
 * Tells when a partition should pause and wait for the others. Windows close, and keys expire, by
 * the time of the slowest partition. So a partition that runs ahead through a backlog piles up
 * series that live traffic would never have held at once.
 */
public final class Lead {
  /** A partition never waits for a smaller lead than this. Live traffic stays within it. */
  private static final long MARGIN_MILLIS = 30_000;

  /**
   * A partition waits only once the series that cannot end yet take this share of the metric's
   * memory, or of its {@code max_groups}.
   */
  private static final double CROWDED = 0.6;

  /** If the slowest partition stands still for this long, waiting is no use. */
  private static final long PATIENCE_MILLIS = 60_000;

  private final SeriesTable<?> table;
  private final EventClock clock;
  private boolean wasWaiting;
  private long awaited;
  private long since;

  Lead(SeriesTable<?> table, EventClock clock) {
    this.table = table;
    this.clock = clock;
  }

  public MetricHeader header() {
    return table.header;
  }

  public boolean shouldWait(long now) {
    boolean waits = clock.isAhead(MARGIN_MILLIS) && isCrowded();
    if (waits && (!wasWaiting || clock.slowest() != awaited)) {
      awaited = clock.slowest();
      since = now;
    }
    wasWaiting = waits;
    return waits && now - since < PATIENCE_MILLIS;
  }

  private boolean isCrowded() {
    MetricHeader header = table.header;
    double live = table.countLiveAfter(clock.slowest());
    return live * header.account.evenFill() > CROWDED * table.size()
        || (header.windows == null && table.size() > 1 && live > CROWDED * header.spec.maxGroups());
  }
}
