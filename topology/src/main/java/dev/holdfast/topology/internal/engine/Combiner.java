package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;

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
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;

/** Adds up the shards' releases into estimates. */
public final class Combiner implements JournaledState {
  /** Receives what is to be published. */
  public interface Publisher {
    void publish(Estimate estimate);

    /** The series has ended, and gets a tombstone. */
    void delete(Series series);
  }

  private final CombinerHeader header = new CombinerHeader();
  private final NavigableMap<String, SeriesTotal> totals = new TreeMap<>();

  /** The series to publish next. */
  private final Set<String> due = new TreeSet<>();

  private final Set<String> unsaved = new HashSet<>();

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
      markDueIf(report.metric(), total -> total.byShard.remove(shard) != null);
    }
    if (!Objects.equals(shards.doubt[shard], report.doubt())) {
      shards.doubt[shard] = report.doubt();
      header.markDirty();
      markDueIf(report.metric(), total -> true);
    }
    report.releases().forEach((id, release) -> accept(id, shard, release));
    if (report.completes() && !shards.complete[shard]) {
      shards.complete[shard] = true;
      header.markDirty();
      markDueIf(report.metric(), total -> true);
    }
    if (report.expiry() > shards.expiry[shard]) {
      long before = shards.minExpiry();
      shards.expiry[shard] = report.expiry();
      header.markDirty();
      if (shards.minExpiry() > before) {
        markDueIf(report.metric(), total -> shards.haveEnded(total.series));
      }
    }
  }

  private void accept(String id, int shard, Release release) {
    SeriesTotal total =
        totals.computeIfAbsent(id, absent -> new SeriesTotal(id, header.sequenceFloor, due));
    boolean wasStale = total.stale.remove(shard);
    if (!release.equals(total.byShard.put(shard, release)) || wasStale) {
      markDue(total);
    }
  }

  /**
   * Makes every metric partial until each shard has made a full release. A window that a shard has
   * dropped in the meantime stays in doubt.
   */
  public void onMissedReports() {
    header.metrics.values().forEach(shards -> Arrays.fill(shards.complete, false));
    header.markDirty();
    totals.values().forEach(total -> total.stale.addAll(total.byShard.keySet()));
    republishAll();
  }

  /** Makes the next {@link #publish} cover all series, also those that have not changed. */
  public void republishAll() {
    totals.values().forEach(this::markDue);
  }

  /** Publishes the series that are due. One that has ended is published once more, and deleted. */
  public void publish(long now, Publisher publisher) {
    privateMetrics.forEach(metric -> markDueIf(metric, total -> true));
    publish(now, publisher, false);
  }

  /** The same, but only for the series that have ended. */
  public void publishEnded(long now, Publisher publisher) {
    publish(now, publisher, true);
  }

  private void publish(long now, Publisher publisher, boolean onlyEnded) {
    for (Iterator<String> ids = due.iterator(); ids.hasNext(); ) {
      String id = ids.next();
      SeriesTotal total = requireNonNull(totals.get(id));
      CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
      boolean ended = shards == null || shards.haveEnded(total.series);
      if (onlyEnded && !ended) {
        continue;
      }
      ids.remove();
      unsaved.add(id);
      if (shards != null) {
        boolean isPrivate = privateMetrics.contains(total.series.metric());
        publisher.publish(
            total.next(
                shards,
                signedMetrics.contains(total.series.metric()),
                isPrivate,
                isPrivate ? now - now % intervalMillis : now));
      } else {
        header.sequenceFloor = Math.max(header.sequenceFloor, total.sequence);
        header.markDirty();
      }
      if (ended) {
        totals.remove(id);
        publisher.delete(total.series);
      }
    }
  }

  private void markDueIf(String metric, Predicate<SeriesTotal> changes) {
    for (SeriesTotal total : totals.subMap(metric, metric + Character.MAX_VALUE).values()) {
      if (total.series.metric().equals(metric) && changes.test(total)) {
        markDue(total);
      }
    }
  }

  private void markDue(SeriesTotal total) {
    total.markDirty();
    due.add(total.id);
    unsaved.add(total.id);
  }

  @Override
  public JournalEntry open(String id) {
    if (id.equals(HEADER)) {
      return header;
    }
    SeriesTotal total = new SeriesTotal(id, 0, due);
    totals.put(id, total);
    return total;
  }

  @Override
  public void drop(String id) {
    totals.remove(id);
    due.remove(id);
  }

  @Override
  public void onRestored() {

    for (SeriesTotal total : totals.values()) {
      CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
      // A metric that has moved to a topic with fewer partitions gets no more reports from the
      // rest.
      if (shards == null
          || total.byShard.keySet().removeIf(shard -> shard >= shards.since.length)) {
        markDue(total);
      }
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    for (String id : unsaved) {
      SeriesTotal total = totals.get(id);
      if (total == null) {
        changes.delete(id);
      } else {
        changes.save(id, total);
      }
    }
    unsaved.clear();
  }
}
