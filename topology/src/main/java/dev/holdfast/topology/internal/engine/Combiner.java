package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.derive.CountedMetric;
import dev.holdfast.topology.internal.derive.Derivations;
import dev.holdfast.topology.internal.derive.Families;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.metric.Drops;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Adds up the shards' releases into estimates. */
public final class Combiner implements JournaledState {
  /** Receives what is to be published. */
  public interface Publisher {
    void publish(String seriesKey, Estimate estimate);

    /** The series has ended, and gets a tombstone. */
    void delete(String seriesKey);
  }

  private final CombinerHeader header = new CombinerHeader();
  private final Totals totals = new Totals();

  private final long intervalMillis;
  private final List<Metric> metrics;
  private final Families families =
      new Families(() -> header.sequenceFloor, header::raiseSequenceFloor);
  private Derivations derivations;

  /** The streams' shards that are in the middle of one moment's reports. */
  private final Set<Map.Entry<String, Integer>> reporting = new HashSet<>();

  private int ended;

  /** For {@code replay}, which does not release on a clock. */
  public Combiner(List<EventStream> streams) {
    this(streams, Duration.ofMillis(1));
  }

  public Combiner(List<EventStream> streams, Duration releaseEvery) {
    intervalMillis = releaseEvery.toMillis();
    for (EventStream stream : streams) {
      for (Metric metric : MetricSpecs.counted(stream)) {
        header.metrics.put(
            metric.name(), new MetricShards(metric, stream.name(), stream.partitions()));
      }
    }
    metrics = streams.stream().flatMap(stream -> stream.metrics().stream()).toList();
    derivations = newDerivations(metrics, header, totals, families);
  }

  private static Derivations newDerivations(
      List<Metric> metrics, CombinerHeader header, Totals totals, Families families) {
    Map<String, CountedMetric> inputs = new HashMap<>();
    header.metrics.forEach(
        (name, shards) -> inputs.put(name, new MetricTotals(name, shards, totals)));
    return new Derivations(metrics, inputs, families);
  }

  /**
   * Whether a shard's reports of one tick have only partly arrived, and there are derived metrics.
   * Publishing now could divide an average's new sum by its old count.
   */
  public boolean isBetweenReports() {
    return !reporting.isEmpty() && !derivations.isEmpty();
  }

  public void accept(Report report) {
    MetricShards shards = header.metrics.get(report.metric());
    int shard = report.shard();
    if (shards == null) {
      reporting.clear();
    } else if (report.hasMore()) {
      reporting.add(Map.entry(shards.stream, shard));
    } else {
      reporting.remove(Map.entry(shards.stream, shard));
    }
    if (shards == null || shard < 0 || shard >= shards.count()) {
      return; // Sent under an earlier configuration.
    }
    if (report.isSigned() != null && report.isSigned() != shards.isSigned) {
      // The shard and this instance disagree on whether the metric is signed, so this instance
      // would publish wrong values.
      restart(report.metric(), shards, shard, 0);
      return;
    }
    if (shards.since[shard] != report.since()) {
      restart(report.metric(), shards, shard, report.since());
    }
    if (!Objects.equals(shards.doubt[shard], report.doubt())) {
      shards.doubt[shard] = report.doubt();
      header.markDirty();
      markAllDue(report.metric());
    }
    if (shards.setProgress(shard, shards.progressIn(report))) {
      header.markDirty();
    }
    report.dropped().forEach(shards.drops[shard]::put);
    shards.needsReview |= !report.dropped().isEmpty();
    report.removed().forEach(id -> remove(report, id));
    report.releases().forEach((id, release) -> accept(report, shards, id, release));
    if (report.completes() && !shards.complete[shard]) {
      shards.complete[shard] = true;
      header.markDirty();
      markAllDue(report.metric());
    }
    if (report.expiry() > shards.expiry[shard]) {
      long before = shards.minExpiry();
      shards.expiry[shard] = report.expiry();
      header.markDirty();
      if (shards.minExpiry() > before) {
        ended += totals.markDueIf(report.metric(), total -> shards.haveEnded(total.frame));
        shards.needsReview |= !derivations.isEmpty();
      }
    }
  }

  private void markAllDue(String metric) {
    totals.markDueIf(metric, total -> true);
    derivations.review(metric);
  }

  /** The shard has started afresh, so its old releases are removed. */
  private void restart(String metric, MetricShards shards, int shard, long since) {
    shards.restart(shard, since);
    shards.drops[shard].cleared();
    shards.needsReview = true;
    header.markDirty();
    totals.markDueIf(
        metric,
        total -> {
          boolean wasHeld = total.forget(shard);
          total.hasLeft |= wasHeld && total.holders() == 0;
          return wasHeld;
        });
  }

  /** The shards that have yet to report all their series of the metric. */
  public List<Integer> unreportedShards(String metric) {
    MetricShards shards = requireNonNull(header.metrics.get(metric));
    return IntStream.range(0, shards.count())
        .filter(shard -> !shards.complete[shard])
        .boxed()
        .toList();
  }

  /**
   * Forgets a shard's release of a series that the shard has removed. If that release was 0, the
   * total is unchanged and may need no new estimate.
   */
  private void remove(Report report, String id) {
    SeriesTotal total = totals.find(report.metric(), id);
    if (total == null || !total.isHeldBy(report.shard())) {
      return;
    }
    boolean wasZero =
        Release.exactly(0).equals(total.releaseOf(report.shard()))
            && total.listOf(report.shard()).isEmpty();
    total.forget(report.shard());
    total.hasLeft = total.holders() == 0;
    ended += total.hasLeft ? 1 : 0;
    if (total.hasLeft
        || !wasZero
        || total.isOutdated(requireNonNull(header.metrics.get(report.metric())))) {
      totals.markDue(total);
    } else {
      totals.queueToSave(total);
    }
  }

  private void accept(Report report, MetricShards shards, String id, Release release) {
    SeriesTotal total = totals.findOrAdd(report.metric(), id, header.sequenceFloor);
    if (total.holders() == 0) {
      // A derived series of an ending window may need this new total before the total is first
      // published.
      derivations.onChange(report.metric(), id);
    }
    long events = report.events().getOrDefault(id, 0L);
    total.events += events;
    // More events can bring the share of the dropped ones back under the limit.
    if (total.accept(report.shard(), release, report.lists().getOrDefault(id, Map.of()))
        || (total.isPart && events > 0)
        || (!total.due && total.isOutdated(shards))) {
      totals.markDue(total);
    } else if (events > 0) {
      totals.queueToSave(total);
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
    metrics.forEach(metric -> derivations.republish(metric.name()));
  }

  /** Publishes the series that are due. One that has ended is published once more, and deleted. */
  public void publish(long now, Publisher publisher) {
    header.metrics.forEach(
        (metric, shards) -> {
          // A private metric is published at every tick, so that its timing shows nothing.
          if (shards.isPrivate || shards.needsReview) {
            shards.needsReview = false;
            totals.markDueIf(metric, total -> shards.isPrivate || total.isOutdated(shards));
            if (shards.progress().lag() != Progress.Lag.CATCHING_UP) {
              derivations.review(metric);
            }
          }
        });
    reporting.clear();
    publish(now, publisher, false);
  }

  /** How many series have ended, and wait for their tombstones. */
  public int countEnded() {
    return ended;
  }

  /** Tells the heap how far the shards overcount the copies of their series. */
  public void reportSharing(Heap heap) {
    header
        .metrics
        .keySet()
        .forEach(metric -> heap.setShardsPerSeries(metric, totals.shardsPerSeries(metric)));
  }

  /** As {@link #publish}, but only for the series that have ended. */
  public void publishEnded(long now, Publisher publisher) {
    publish(now, publisher, true);
  }

  private void publish(long now, Publisher publisher, boolean onlyEnded) {
    ended = 0;
    BiConsumer<String, @Nullable Estimate> output =
        (key, estimate) -> send(publisher, key, estimate);
    for (String metric : derivations.retired()) {
      derivations.retire(metric, output);
      // The metric's new definition may have series with the same keys.
      totals.markDueIf(metric, total -> true);
    }
    List<SeriesTotal> leaving = new ArrayList<>();
    for (SeriesTotal total : totals.takeDue(due -> !onlyEnded || hasEnded(due))) {
      MetricShards shards = header.metrics.get(total.frame.metric());
      if (shards == null || total.hasLeft) {
        header.raiseSequenceFloor(total.sequence);
        delete(total, publisher);
        continue;
      }
      if (!total.isPart) {
        // A private estimate has the tick's scheduled time, which does not depend on the load.
        publisher.publish(
            total.id, total.next(shards, shards.isPrivate ? now - now % intervalMillis : now));
      }
      derivations.onChange(total.frame.metric(), total.id);
      if (hasEnded(total)) {
        leaving.add(total);
      }
    }
    // A derived series too is published once more before its window is deleted.
    Set<String> endedWindows = leaving.stream().map(total -> windowIn(total.id)).collect(toSet());
    Predicate<String> chosen = family -> !onlyEnded || endedWindows.contains(windowIn(family));
    derivations.publish(chosen, now, output);
    leaving.forEach(total -> delete(total, publisher));
    derivations.publish(chosen, now, output);
    header.metrics.values().forEach(MetricShards::forgetEndedDrops);
  }

  private static String windowIn(String seriesKey) {
    return seriesKey.substring(seriesKey.indexOf('@') + 1);
  }

  private static void send(Publisher publisher, String seriesKey, @Nullable Estimate estimate) {
    if (estimate == null) {
      publisher.delete(seriesKey);
    } else {
      publisher.publish(seriesKey, estimate);
    }
  }

  private void delete(SeriesTotal total, Publisher publisher) {
    totals.delete(total);
    derivations.onChange(total.frame.metric(), total.id);
    if (!total.isPart) {
      publisher.delete(total.id);
      derivations.onTombstone(total.frame.metric());
    }
  }

  private boolean hasEnded(SeriesTotal total) {
    MetricShards shards = header.metrics.get(total.frame.metric());
    return shards == null || total.hasLeft || shards.haveEnded(total.frame);
  }

  @Override
  public @Nullable JournalEntry open(String id) {
    if (id.endsWith(Families.MARK)) {
      return families.open(id);
    }
    int mark = id.indexOf(Drops.MARK);
    if (mark < 0) {
      return id.equals(HEADER) ? header : totals.open(id);
    }
    MetricShards shards = header.metrics.get(id.substring(0, mark));
    int shard = Integer.parseInt(id.substring(mark + Drops.MARK.length()));
    return shards == null || shard >= shards.count() ? null : shards.drops[shard].cleared();
  }

  @Override
  public void drop(String id) {
    if (id.endsWith(Families.MARK)) {
      families.drop(id);
    } else if (!id.contains(Drops.MARK)) {
      totals.drop(id);
    }
  }

  @Override
  public void onRestored() {
    totals.onRestored();
    derivations = newDerivations(metrics, header, totals, families);
    // The header is written again without the metrics that this instance lacks. This instance
    // ignores their reports, so what is stored of them would become outdated.
    header.markDirty();
    for (SeriesTotal total : totals.all()) {
      MetricShards shards = header.metrics.get(total.frame.metric());
      // A metric that has moved to a narrower topic gets no more reports from the later shards.
      if (shards == null || total.forgetFrom(shards.count())) {
        totals.markDue(total);
      }
      derivations.onChange(total.frame.metric(), total.id);
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    header.metrics.forEach(
        (metric, shards) -> {
          for (int shard = 0; shard < shards.count(); shard++) {
            if (shards.drops[shard].isDirty()) {
              changes.save(metric + Drops.MARK + shard, shards.drops[shard]);
            }
          }
        });
    totals.drain(changes);
    families.drain(changes);
  }
}
