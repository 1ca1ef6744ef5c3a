package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.metric.Drops;
import dev.holdfast.topology.internal.metric.EventClock;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What the combiner knows of one metric, with an element of each array for each shard. */
final class MetricShards {
  final String stream;
  final boolean isPrivate;
  final boolean isSigned;
  final boolean hasShortFingerprints;

  final long[] since;
  final boolean[] complete;
  final long[] expiry;
  final @Nullable Doubt[] doubt;
  final Drops[] drops;
  private final Progress[] progress;

  /** Of all shards together. */
  private Progress jointProgress = Progress.START;

  /** Whether a report may have changed what the estimates of unchanged series should say. */
  boolean needsReview = true;

  private long dropsForgottenUpTo = EventClock.NEVER;

  MetricShards(Metric metric, String stream, int count) {
    this.stream = stream;
    isPrivate = metric.isPrivate();
    isSigned = metric.isSigned();
    hasShortFingerprints = metric.plan() instanceof SketchPlan plan && plan.memory().isPresent();
    since = new long[count];
    complete = new boolean[count];
    expiry = new long[count];
    doubt = new Doubt[count];
    drops = new Drops[count];
    progress = new Progress[count];
    Arrays.fill(progress, Progress.START);
    Arrays.setAll(drops, shard -> new Drops());
    IntStream.range(0, count).forEach(shard -> restart(shard, 0));
  }

  int count() {
    return since.length;
  }

  /** Forgets what the shard has said. */
  void restart(int shard, long newSince) {
    since[shard] = newSince;
    complete[shard] = false;
    expiry[shard] = EventClock.NEVER;
    doubt[shard] = null;
    setProgress(shard, Progress.START);
  }

  Progress progress() {
    return jointProgress;
  }

  /**
   * The progress to record for a report. A shard may have ended windows before the combiner had all
   * its series. Those windows lack the shard's part, so they are marked as having missed events.
   */
  Progress progressIn(Report report) {
    int shard = report.shard();
    boolean hasEndedUnheard = !complete[shard] && report.expiry() > expiry[shard];
    long missed =
        Math.max(
            progress[shard].missedUpTo(), hasEndedUnheard ? report.expiry() : EventClock.NEVER);
    return report.progress().and(new Progress(missed, Long.MAX_VALUE, Progress.Lag.NONE));
  }

  /** Records a shard's progress, and returns whether it has changed. */
  boolean setProgress(int shard, Progress latest) {
    if (latest.equals(progress[shard])) {
      return false;
    }
    progress[shard] = latest;
    Progress joint = Arrays.stream(progress).reduce(Progress::and).orElseThrow();
    needsReview |= !joint.equals(jointProgress);
    jointProgress = joint;
    return true;
  }

  /** Whether every shard has made its last release of the series. */
  boolean haveEnded(Series series) {
    return series.window() != null && series.window().end().toEpochMilli() <= minExpiry();
  }

  Optional<String> doubtAbout(Series series) {
    for (Doubt found : doubt) {
      if (found != null && found.covers(series)) {
        return Optional.of(found.reason());
      }
    }
    return Optional.empty();
  }

  Dropped dropped(Series series, String id, IntPredicate isHeldBy) {
    long end = endOf(series);
    Dropped all = Dropped.NONE;
    for (int shard = 0; shard < drops.length; shard++) {
      all = all.plus(drops[shard].of(end, id, isHeldBy.test(shard)));
    }
    return all;
  }

  Dropped droppedInWindowOf(Series series) {
    return Arrays.stream(drops)
        .map(ofShard -> ofShard.ofWindow(endOf(series)))
        .reduce(Dropped.NONE, Dropped::plus);
  }

  private static long endOf(Series series) {
    return series.window() == null ? Long.MAX_VALUE : series.window().end().toEpochMilli();
  }

  /** Call it once the windows that have ended were published for the last time. */
  void forgetEndedDrops() {
    long ended = minExpiry();
    if (ended > dropsForgottenUpTo) {
      dropsForgottenUpTo = ended;
      Arrays.stream(drops).forEach(ofShard -> ofShard.deleteEndingBy(ended));
    }
  }

  long minExpiry() {
    long least = Long.MAX_VALUE;
    for (long time : expiry) {
      least = Math.min(least, time);
    }
    return least;
  }

  boolean allComplete() {
    for (boolean ofShard : complete) {
      if (!ofShard) {
        return false;
      }
    }
    return true;
  }

  long latestStart() {
    return Arrays.stream(since).max().orElseThrow();
  }

  void write(DataOutput out, int shard) throws IOException {
    out.writeLong(since[shard]);
    out.writeBoolean(complete[shard]);
    out.writeLong(expiry[shard]);
    Doubt.write(out, doubt[shard]);
    progress[shard].write(out);
  }
}
