package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.internal.Stored;
import dev.holdfast.topology.EventStream;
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

/** Adds the shards' releases into estimates. Both replay and the processors drive it. */
public final class Combiner implements Durable {
  /** Receives what is to be published. */
  public interface Publisher {
    void publish(Estimate estimate);

    /** The series has ended. */
    void retire(Series series);
  }

  private final CombinerHeader header = new CombinerHeader();
  private final NavigableMap<String, Total> totals = new TreeMap<>();
  private final Set<String> withNews = new TreeSet<>();
  private final Set<String> unsaved = new HashSet<>();

  /** Private metrics, which are published at every beat and stamped with the beat's own time. */
  private final Set<String> clocked = new HashSet<>();

  private final long beatMillis;

  /** For releases that follow no clock. */
  public Combiner(List<EventStream> streams) {
    this(streams, Duration.ofMillis(1));
  }

  public Combiner(List<EventStream> streams, Duration beat) {
    beatMillis = beat.toMillis();
    streams.stream()
        .filter(EventStream::isPrivate)
        .forEach(stream -> clocked.add(stream.metrics().get(0).name()));
    for (EventStream stream : streams) {
      stream
          .metrics()
          .forEach(
              metric ->
                  header.metrics.put(
                      metric.name(), new CombinerHeader.Shards(stream.partitions())));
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
      shards.expiry[shard] = WindowClock.NEVER;
      header.changed();
      renew(report.metric(), total -> total.byShard.remove(shard) != null);
    }
    if (!Objects.equals(shards.doubt[shard], report.doubt())) {
      shards.doubt[shard] = report.doubt();
      header.changed();
      renew(report.metric(), total -> true);
    }
    report
        .releases()
        .forEach(
            (id, release) -> {
              Total total =
                  totals.computeIfAbsent(
                      id, absent -> new Total(Series.parse(id), header.sequenceFloor));
              boolean wasStale = total.stale.remove(shard);
              if (!release.equals(total.byShard.put(shard, release)) || wasStale) {
                markNews(id, total);
              }
            });
    if (report.completes() && !shards.complete[shard]) {
      shards.complete[shard] = true;
      header.changed();
      renew(report.metric(), total -> true);
    }
    if (report.expiry() > shards.expiry[shard]) {
      long before = shards.leastExpiry();
      shards.expiry[shard] = report.expiry();
      header.changed();
      if (shards.leastExpiry() > before) {
        renew(report.metric(), total -> shards.haveEnded(total.series));
      }
    }
  }

  /**
   * Makes every metric partial until each shard has announced all of its series again. A window
   * that a shard has dropped in the meantime stays in doubt.
   */
  public void missedReports() {
    header.metrics.values().forEach(shards -> Arrays.fill(shards.complete, false));
    header.changed();
    totals.values().forEach(total -> total.stale.addAll(total.byShard.keySet()));
    renewAll();
  }

  /** Makes the next {@link #publish} cover all series, also those that have not changed. */
  public void renewAll() {
    totals.forEach(this::markNews);
  }

  /**
   * Publishes the series that have news. One that has ended is published once more, and retired.
   */
  public void publish(long now, Publisher publisher) {
    clocked.forEach(metric -> renew(metric, total -> true));
    publish(now, publisher, false);
  }

  /** The same, for just the series that have ended. */
  public void publishEnded(long now, Publisher publisher) {
    publish(now, publisher, true);
  }

  private void publish(long now, Publisher publisher, boolean justEnded) {
    for (Iterator<String> ids = withNews.iterator(); ids.hasNext(); ) {
      String id = ids.next();
      Total total = requireNonNull(totals.get(id));
      CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
      boolean ended = shards == null || shards.haveEnded(total.series);
      if (justEnded && !ended) {
        continue;
      }
      ids.remove();
      unsaved.add(id);
      if (shards != null) {
        publisher.publish(total.next(shards, clocked.contains(id) ? now - now % beatMillis : now));
      } else {
        header.sequenceFloor = Math.max(header.sequenceFloor, total.sequence);
        header.changed();
      }
      if (ended) {
        totals.remove(id);
        publisher.retire(total.series);
      }
    }
  }

  private void renew(String metric, Predicate<Total> changes) {
    totals
        .subMap(metric, metric + Character.MAX_VALUE)
        .forEach(
            (id, total) -> {
              if (total.series.metric().equals(metric) && changes.test(total)) {
                markNews(id, total);
              }
            });
  }

  private void markNews(String id, Total total) {
    total.hasNews = true;
    total.changed();
    withNews.add(id);
    unsaved.add(id);
  }

  @Override
  public Stored open(String id) {
    if (id.equals(HEADER)) {
      return header;
    }
    Total total = new Total(Series.parse(id), 0);
    totals.put(id, total);
    return total;
  }

  @Override
  public void drop(String id) {
    totals.remove(id);
  }

  @Override
  public void restored() {
    withNews.clear();
    totals.forEach(
        (id, total) -> {
          CombinerHeader.Shards shards = header.metrics.get(total.series.metric());
          // A metric that has moved to a narrower topic will never hear from its old shards again.
          if (shards == null
              || total.byShard.keySet().removeIf(shard -> shard >= shards.since.length)
              || total.hasNews) {
            markNews(id, total);
          }
        });
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    for (String id : unsaved) {
      Total total = totals.get(id);
      if (total == null) {
        changes.delete(id);
      } else {
        changes.save(id, total);
      }
    }
    unsaved.clear();
  }
}
