package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.internal.journal.JournaledState;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The derived series that are on the estimates topic, by family. They are stored, so that each gets
 * its tombstone after a restart too.
 */
public final class Families {
  /** In the journal, this follows a family's key. No series key has a "!". */
  public static final String MARK = "!derived";

  /** By metric, and then by family. */
  private final Map<String, Map<String, Family>> byMetric = new HashMap<>();

  /** Null stands for one that is to be deleted. */
  private final Map<String, @Nullable Family> unsaved = new LinkedHashMap<>();

  private final LongSupplier firstSequence;
  private final LongConsumer onEnded;

  /**
   * Takes the callbacks that keep sequence numbers rising when a family ends and later returns.
   *
   * @param firstSequence what a new family counts on from
   * @param onEnded is told the last sequence of a family that has ended
   */
  public Families(LongSupplier firstSequence, LongConsumer onEnded) {
    this.firstSequence = firstSequence;
    this.onEnded = onEnded;
  }

  private Map<String, Family> of(String metric) {
    return byMetric.computeIfAbsent(metric, absent -> new HashMap<>());
  }

  Set<String> metrics() {
    byMetric.values().removeIf(Map::isEmpty);
    return Set.copyOf(byMetric.keySet());
  }

  List<String> keysOf(String metric) {
    return List.copyOf(of(metric).keySet());
  }

  void forgetValues(String metric) {
    of(metric).values().forEach(Family::forgetValues);
  }

  void publish(
      String metric,
      String key,
      List<Estimate> answers,
      long now,
      BiConsumer<String, @Nullable Estimate> output) {
    Family family =
        answers.isEmpty()
            ? of(metric).remove(key)
            : of(metric).computeIfAbsent(key, absent -> new Family(firstSequence.getAsLong()));
    if (family == null) {
      return;
    }
    family.publish(answers, now, output);
    if (answers.isEmpty()) {
      onEnded.accept(family.sequence);
      unsaved.put(key, null);
    } else if (family.isDirty()) {
      unsaved.put(key, family);
    }
  }

  private static String keyIn(String id) {
    return id.substring(0, id.length() - MARK.length()).intern();
  }

  public JournalEntry open(String id) {
    Family family = new Family(0);
    of(Series.parse(keyIn(id)).metric()).put(keyIn(id), family);
    unsaved.remove(keyIn(id));
    return family;
  }

  public void drop(String id) {
    of(Series.parse(keyIn(id)).metric()).remove(keyIn(id));
    unsaved.remove(keyIn(id));
  }

  public void drain(JournaledState.Changes changes) {
    unsaved.forEach(
        (key, family) -> {
          if (family == null) {
            changes.delete(key + MARK);
          } else {
            changes.saveOneOfMany(key + MARK, family);
          }
        });
    unsaved.clear();
  }
}
