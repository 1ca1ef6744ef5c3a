package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.topology.internal.messages.Audience;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.GenerationId;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricSpec;
import dev.holdfast.topology.internal.metric.Scope;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongPredicate;

/**
 * Every generation that a shard has run or heard of. One runs for each configured metric.
 *
 * <p>Every other generation is kept: its state stays unread, with the positions at which it
 * stopped. That includes a generation which so far only another instance's configuration has. So
 * whether a rolling change is completed or rolled back, each generation can go on to count every
 * record once.
 */
public final class Generations {
  private static final String PRIVATE_GAP =
      "An instance with another configuration passed over some of its events; rename the metric to count afresh.";

  private final List<MetricHeader> metrics;
  private final MetricSpec place;
  private final SourceOrder sharedOrder;
  private final Duration keepRemoved;
  private final Notices notices;
  private final Runnable markDirty;

  private List<Generation> known = new ArrayList<>();

  /** The generation that runs for each metric, in the order of the stream's metrics. */
  private List<Generation> running;

  private boolean hasNews = true;

  /** Whether the journal has yet to delete a generation's entries. */
  boolean hasDeleted;

  Generations(
      List<MetricHeader> metrics,
      SourceOrder sharedOrder,
      Duration keepRemoved,
      Notices notices,
      Runnable markDirty) {
    this.metrics = metrics;
    this.place = metrics.get(0).spec;
    this.sharedOrder = sharedOrder;
    this.keepRemoved = keepRemoved;
    this.notices = notices;
    this.markDirty = markDirty;
    for (MetricHeader metric : metrics) {
      GenerationId id = new GenerationId(metric.spec.name(), metric.stateId.toString(), 0, false);
      known.add(new Generation(id, 0, metric.since, place, Stage.IN_STEP));
    }
    running = List.copyOf(known);
  }

  List<Generation> known() {
    return known;
  }

  List<Generation> running() {
    return running;
  }

  /**
   * Goes on with the chosen generations, one for each metric, and keeps the others.
   *
   * @param sawInput whether a generation that begins now has missed events
   */
  void restore(List<Generation> stored, List<Generation> chosen, boolean sawInput, long now)
      throws IOException {
    known = stored;
    running = chosen;
    for (int i = 0; i < metrics.size(); i++) {
      resume(chosen.get(i), metrics.get(i), sawInput, now);
    }
    for (Generation other : known) {
      if (other.isRunning() && !running.contains(other)) {
        other.setStage(Stage.KEPT, 0);
        other.keptSince = now;
        other.leave(sharedOrder);
      }
      if (other.stage() == Stage.KEPT) {
        noteKept(other);
      }
    }
    onChange();
  }

  private void resume(Generation generation, MetricHeader metric, boolean sawInput, long now)
      throws IOException {
    metric.since = generation.since;
    if (generation.stored != null) {
      metric.load(generation.stored, generation.storedVersion);
    } else if (generation.isLate && sawInput) {
      metric.missedUpTo = generation.since;
    }
    if (generation.stage() == Stage.KEPT && metric.spec.isPrivate()) {
      // A private metric does not catch up, since the time that took would reveal how many events
      // it has.
      metric.doubt = new Doubt(PRIVATE_GAP, now);
      generation.setStage(Stage.IN_STEP, 0);
    } else if (generation.stage() == Stage.KEPT) {
      generation.setStage(Stage.BEHIND, 0);
    }
  }

  private void noteKept(Generation kept) {
    if (kept.stored == null) {
      return;
    }
    String name = kept.id.metric();
    String until =
        keepRemoved.isZero()
            ? "is deleted once no instance runs it"
            : "is kept until %s; keep_removed: 0s on the stream deletes it at once"
                .formatted(Instant.ofEpochMilli(kept.keptSince).plus(keepRemoved));
    notices.raise(
        Notice.Kind.KEPT_STATE,
        kept.id.toString(),
        () ->
            isRunning(name)
                ? "the metric %s has another state, of [%s] since %s, which %s"
                    .formatted(name, kept.id.definition(), Instant.ofEpochMilli(kept.since), until)
                : "the metric %s is no longer in the configuration. Its state %s"
                    .formatted(name, until));
  }

  private boolean isRunning(String metric) {
    return running.stream().anyMatch(generation -> generation.id.metric().equals(metric));
  }

  void onStanding(Standing theirs, long now) {
    if (theirs.shard() == place.shard()) {
      return;
    }
    Generation generation =
        known.stream()
            .filter(other -> other.id.equals(theirs.id()))
            .findFirst()
            .orElseGet(() -> addUnknown(theirs, now));
    boolean wasRetired = generation.isRetired();
    generation.onStanding(theirs);
    if (!wasRetired && generation.isRetired()) {
      generation.keptSince = now;
    }
    if (theirs.stage() == Stage.DELETED && generation.stage() == Stage.KEPT) {
      delete(generation);
    }
    onChange();
  }

  /**
   * Adds a generation that only another shard runs so far, as a kept one. If it ever runs here, it
   * begins as it did there: from about this moment if it began late, and otherwise from the start
   * of its topics.
   */
  private Generation addUnknown(Standing theirs, long now) {
    int slot = GenerationChoice.freeSlot(known, theirs.id().metric());
    Generation added =
        new Generation(
            theirs.id(),
            slot,
            theirs.isLate() ? Math.max(theirs.since(), now) : theirs.since(),
            place,
            Stage.BEHIND);
    added.keptSince = now;
    added.setStage(Stage.KEPT, 0);
    added.order = theirs.isLate() ? sharedOrder.copy() : new SourceOrder();
    known.add(added);
    return added;
  }

  /** Deletes the generations that have been kept for long enough. */
  void onTick(long now) {
    for (Generation generation : known) {
      if (generation.stage() == Stage.KEPT
          && generation.isRetired()
          && Duration.ofMillis(now - generation.keptSince).compareTo(keepRemoved) >= 0) {
        delete(generation);
        onChange();
      }
    }
  }

  private void delete(Generation generation) {
    generation.setStage(Stage.DELETED, 0);
    generation.stored = null;
    generation.order = null;
    hasDeleted = true;
  }

  /** Sets the stage of a running generation on this shard. */
  void setStage(long key, Stage stage, int percent) {
    for (Generation generation : running) {
      if (generation.key == key) {
        generation.setStage(stage, percent);
        if (!generation.isAnnounced) {
          onChange();
        }
      }
    }
  }

  void markLate(Scope scope) {
    for (int metric = 0; metric < running.size(); metric++) {
      Generation generation = running.get(metric);
      if (scope.has(metric) && !generation.id.isBackfill()) {
        generation.isLate = true;
        generation.isAnnounced = false;
      }
    }
    onChange();
  }

  private void onChange() {
    for (int i = 0; i < metrics.size(); i++) {
      metrics.get(i).ownLag = running.get(i).lag();
    }
    hasNews = true;
    markDirty.run();
  }

  public boolean hasNews() {
    return hasNews;
  }

  /** Announces each stage that has changed. Call it before sending an event or a release. */
  public void announce(Consumer<Standing> otherShards, Consumer<Report> combiner) {

    hasNews = false;
    for (Generation generation : known) {
      if (generation.isAnnounced) {
        continue;
      }
      generation.isAnnounced = true;
      markDirty.run();
      otherShards.accept(generation.standing());
      // Tell the combiner too, since it may run on an instance that still has the metric.
      if (generation.stage() == Stage.KEPT && !isRunning(generation.id.metric())) {
        combiner.accept(Report.ofKept(generation.id.metric(), place.shard(), generation.since));
      }
    }
  }

  /** Repeats every stage at the next {@link #announce}, in case other shards have lost them. */
  public void announceAgain() {
    known.stream()
        .filter(generation -> generation.stage() != Stage.DELETED)
        .forEach(generation -> generation.isAnnounced = false);
    hasNews = true;
  }

  /** Whether a kept generation has never counted here, and is to read its topics from the start. */
  public boolean awaitsStart(long key) {
    return known.stream()
        .anyMatch(other -> other.key == key && other.stored == null && !other.isLate);
  }

  /** This shard's own standing in each known generation. */
  public List<Standing> standings() {
    return known.stream().map(Generation::standing).toList();
  }

  /** The scope of the running generations whose {@link GenerationId#key} is chosen. */
  public Scope scopeOf(LongPredicate chosen, boolean isLive) {
    boolean[] byMetric = new boolean[running.size()];
    List<Long> keys = new ArrayList<>();
    for (int metric = 0; metric < byMetric.length; metric++) {
      long key = running.get(metric).key;
      byMetric[metric] = chosen.test(key);
      if (byMetric[metric]) {
        keys.add(key);
      }
    }
    return new Scope(byMetric, new Audience(keys, isLive));
  }

  /**
   * The audience of a message from a format version that had none: every running generation but the
   * backfills. A backfill reads the message's original record itself.
   */
  public Audience audienceOfOldMessages() {
    return new Audience(
        running.stream().filter(other -> !other.id.isBackfill()).map(other -> other.key).toList(),
        true);
  }

  /** Who a running metric's horizon is for. */
  public Audience audienceOf(String metric) {
    return new Audience(
        running.stream()
            .filter(other -> other.id.metric().equals(metric))
            .map(other -> other.key)
            .toList(),
        true);
  }

  /** The slowest shard's percentage, for the metric at this index in the stream's list. */
  public int percentOf(int metric) {
    return running.get(metric).percent();
  }
}
