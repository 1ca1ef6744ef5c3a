package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.messages.GenerationId;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.metric.MetricHeader;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.LongPredicate;

/**
 * Decides at start-up which generation each configured metric goes on with. The rules use only
 * facts that all shards share, so the shards agree without asking each other. If two shards still
 * choose differently, each hears that the other does not count its generation, and the estimates
 * are partial.
 */
final class GenerationChoice {
  private final List<Generation> known;
  private final LongPredicate retainsSince;
  private final Notices notices;
  private final long now;

  /**
   * Chooses among the known generations, and adds any new generation to that list.
   *
   * @param retainsSince whether the stream's topics still hold every record since a moment
   */
  GenerationChoice(List<Generation> known, LongPredicate retainsSince, Notices notices, long now) {
    this.known = known;
    this.retainsSince = retainsSince;
    this.notices = notices;
    this.now = now;
  }

  Generation of(MetricHeader metric) {
    List<Generation> usable =
        known.stream()
            .filter(other -> hasDefinitionOf(metric, other) && !other.isAnywhere(Stage.DELETED))
            .toList();
    Generation chosen =
        metric.spec.startsEarliest() ? longest(metric, usable) : current(metric, usable);
    if (chosen.isLate
        && !metric.spec.startsEarliest()
        && !metric.spec.isPrivate()
        && usable.stream().anyMatch(other -> other.since < chosen.since)) {
      notice(
          metric,
          "has come back, and counts from %s. To go on from the state that it had when it was removed, give it start: earliest"
              .formatted(Instant.ofEpochMilli(chosen.since)));
    } else if (chosen.isLate && usable.isEmpty() && !metric.spec.isPrivate()) {
      notice(
          metric,
          "is new, and counts from %s. To count the earlier events that its topics retain, give it start: earliest"
              .formatted(Instant.ofEpochMilli(chosen.since)));
    }
    return chosen;
  }

  private static boolean hasDefinitionOf(MetricHeader metric, Generation generation) {
    String stored = generation.id.definition();
    return generation.id.metric().equals(metric.spec.name())
        && (stored.equals(metric.stateId.toString()) || stored.equals(metric.stateId.toProse()));
  }

  /** The generation that reaches furthest back, which may be a new one. */
  private Generation longest(MetricHeader metric, List<Generation> usable) {
    Generation oldest =
        usable.stream()
            .min(
                Comparator.<Generation, Boolean>comparing(other -> other.isLate)
                    .thenComparing(other -> other.id.number()))
            .orElse(null);
    if (oldest == null || (oldest.isLate && retainsSince.test(oldest.since))) {
      return add(metric, true);
    }
    if (oldest.isLate) {
      notice(
          metric,
          "has counted since %s, which is further back than its topics now reach, so it is not counted again"
              .formatted(Instant.ofEpochMilli(oldest.since)));
    }
    return oldest;
  }

  private Generation current(MetricHeader metric, List<Generation> usable) {
    // Prefer a generation that is not a backfill. This metric has no start: earliest, so halfway
    // through a rolling change a backfill belongs to the other configuration.
    Comparator<Generation> preferred =
        Comparator.<Generation, Boolean>comparing(other -> !other.id.isBackfill())
            .thenComparing(other -> other.id.number());
    Optional<Generation> running =
        usable.stream().filter(other -> !other.isRetired()).max(preferred);
    if (running.isPresent()) {
      return running.get();
    }
    Optional<Generation> replacement =
        known.stream()
            .filter(other -> other.id.metric().equals(metric.spec.name()) && other.isRunning())
            .filter(other -> !hasDefinitionOf(metric, other))
            .findFirst();
    if (replacement.isEmpty()) {
      return add(metric, false);
    }
    // A definition that is changed back goes on from its kept state.
    return usable.stream().max(preferred).orElseThrow(() -> mismatch(metric, replacement.get()));
  }

  private static StateMismatchException mismatch(MetricHeader metric, Generation stored) {
    return new StateMismatchException(
        "the metric %s is stored as [%s] but configured as [%s]. Change it back, %sgive it a new name to count afresh beside the others, or run reset-state"
            .formatted(
                metric.spec.name(),
                stored.id.definition(),
                stored.storedVersion < 3 ? metric.stateId.toProse() : metric.stateId,
                metric.spec.isPrivate()
                    ? ""
                    : "give it start: earliest to count its topics again, "));
  }

  private Generation add(MetricHeader metric, boolean isBackfill) {
    String name = metric.spec.name();
    int number =
        known.stream()
            .filter(other -> hasDefinitionOf(metric, other))
            .mapToInt(other -> other.id.number() + 1)
            .max()
            .orElse(0);
    Generation added =
        new Generation(
            new GenerationId(name, metric.stateId.toString(), number, isBackfill),
            freeSlot(known, name),
            now,
            metric.spec,
            isBackfill ? Stage.BEHIND : Stage.IN_STEP);
    added.isLate = !isBackfill;
    added.order = isBackfill ? new SourceOrder() : null;
    known.add(added);
    return added;
  }

  /** A deleted generation stays known, so that neither its slot nor its number is used again. */
  static int freeSlot(List<Generation> known, String metric) {
    return (int) known.stream().filter(other -> other.id.metric().equals(metric)).count();
  }

  private void notice(MetricHeader metric, String text) {
    String name = metric.spec.name();
    notices.raise(Notice.Kind.LATE_START, name, () -> "the metric " + name + " " + text);
  }
}
