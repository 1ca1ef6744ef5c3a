package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.metric.EventClock;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Adds up the shards' releases into estimates. */
public final class Combiner implements JournaledState {
  /** Receives what is to be published. */
  public interface Publisher {
    void publish(String seriesKey, Estimate estimate);

    /** The series has ended, and gets a tombstone. */
    void delete(Series series);
  }

  private final CombinerHeader header = new CombinerHeader();
  private final Totals totals = new Totals();

  /** These are published at every tick, and stamped with the tick's scheduled time. */
  private final Set<String> privateMetrics = new HashSet<>();

  private final Set<String> signedMetrics = new HashSet<>();
  private final long intervalMillis;

  /** For {@code replay}, which does not release on a clock. */
  public Combiner(List<EventStream> streams) {
    this(streams, Duration.ofMillis(1));
  }

  public Combiner(List<EventStream> streams, Duration releaseEvery) {
    intervalMillis = releaseEvery.toMillis();
    for (EventStream stream : streams) {
      for (Metric metric : stream.metrics()) {
        header.metrics.put(metric.name(), new CombinerHeader.Shards(stream.partitions()));
        if (metric.isPrivate()) {
          privateMetrics.add(metric.name());
        }
        if (metric.isSigned()) {
          signedMetrics.add(metric.name());
        }
      }
    }
  }

  public void accept(Report report) {
    CombinerHeader.Shards shards = header.metrics.get(report.metric());
    int shard = report.shard();
    if (shards == null || shard < 0 || shard >= shards.since.length) {
      return; // Sent under an earlier configuration.
    }
    if (shards.since[shard] != report.since()) {
      shards.since[shard] = report.since();
      shards.complete[shard] = false;
      shards.expiry[shard] = EventClock.NEVER;
      header.markDirty();
      // The shard has started afresh, so its old releases are removed.
      totals.markDueIf(report.metric(), total -> total.forget(shard));
    }
    if (!Objects.equals(shards.doubt[shard], report.doubt())) {
      shards.doubt[shard] = report.doubt();
      header.markDirty();
      totals.markDueIf(report.metric(), total -> true);
    }
    report
        .releases()
        .forEach(
            (id, release) -> accept(totals.findOrAdd(id, header.sequenceFloor), shard, release));
    if (report.completes() && !shards.complete[shard]) {
      shards.complete[shard] = true;
      header.markDirty();
      totals.markDueIf(report.metric(), total -> true);
    }
    if (report.expiry() > shards.expiry[shard]) {
      long before = shards.minExpiry();
      shards.expiry[shard] = report.expiry();
      header.markDirty();
      if (shards.minExpiry() > before) {
        totals.markDueIf(report.metric(), total -> shards.haveEnded(total.series));
      }
    }
  }

  private void accept(SeriesTotal total, int shard, Release release) {
    if (total.accept(shard, release)) {
      totals.markDue(total);
    }
  }

  /**
   * Makes every metric partial until each shard has made a full release. A window that a shard has
   * dropped in the meantime stays in doubt.
   */
  public void onMissedReports() {
    header.metrics.values().forEach(shards -> Arrays.fill(shards.complete, false));
    header.markDirty();
    totals.all().forEach(SeriesTotal::markStale);
    republishAll();
  }

  /** Makes the next {@link #publish} cover all series, also those that have not changed. */
  public void republishAll() {
    totals.all().forEach(totals::markDue);
  }

  /** Publishes the series that are due. One that has ended is published once more, and deleted. */
  public void publish(long now, Publisher publisher) {
    privateMetrics.forEach(metric -> totals.markDueIf(metric, total -> true));
    publish(now, publisher, false);
  }

  /** The same, but only for the series that have ended. */
  public void publishEnded(long now, Publisher publisher) {
    publish(now, publisher, true);
  }

  private void publish(long now, Publisher publisher, boolean onlyEnded) {
    for (SeriesTotal total : totals.takeDue(due -> !onlyEnded || hasEnded(due))) {
      CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
      if (shards != null) {
        boolean isPrivate = privateMetrics.contains(total.series.metric());
        publisher.publish(
            total.id,
            total.next(
                shards,
                signedMetrics.contains(total.series.metric()),
                isPrivate,
                isPrivate ? now - now % intervalMillis : now));
      } else {
        header.sequenceFloor = Math.max(header.sequenceFloor, total.sequence);
        header.markDirty();
      }
      if (hasEnded(total)) {
        totals.delete(total);
        publisher.delete(total.series);
      }
    }
  }

  private boolean hasEnded(SeriesTotal total) {
    CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
    return shards == null || shards.haveEnded(total.series);
  }

  @Override
  public JournalEntry open(String id) {
    return id.equals(HEADER) ? header : totals.open(id);
  }

  @Override
  public void drop(String id) {
    totals.drop(id);
  }

  @Override
  public void onRestored() {
    totals.onRestored();
    for (SeriesTotal total : totals.all()) {
      CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
      // A metric that has moved to a narrower topic gets no more reports from the later shards.
      if (shards == null || total.forgetFrom(shards.since.length)) {
        totals.markDue(total);
      }
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    totals.drain(changes);
  }
}
