package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * The positions of the generations that have not had all of their task's records. The positions are
 * stored with the state, so a generation gets each record once, even through crashes.
 */
public final class Cursors {
  private final Positions positions;
  private final Set<Long> reading = new HashSet<>();

  /** Starts with no generation kept or catching up. */
  public Cursors(TaskState<?> state) {
    this.positions = state.positions;
    positions.kept.clear();
  }

  /**
   * Stops giving records to the generation, and remembers where it must go on. If it has no
   * positions yet, that is the start of the given topics, and the task's present position in the
   * others.
   */
  public void keep(long generation, List<String> fromStart) {
    if (positions.kept.add(generation)) {
      beginIfNew(generation, fromStart);
      positions.pinKept();
    }
  }

  /** Makes the generation catch up: from its positions, or else from these topics' start. */
  public void catchUp(long generation, List<String> fromStart) {
    reading.add(generation);
    beginIfNew(generation, fromStart);
  }

  private void beginIfNew(long generation, List<String> fromStart) {
    if (positions.behind.putIfAbsent(generation, new TreeMap<>()) == null) {
      fromStart.forEach(topic -> rewind(generation, topic));
    }
  }

  /** The generation is to read the topic from its start. */
  public void rewind(long generation, String topic) {
    positions
        .behind
        .computeIfAbsent(generation, absent -> new TreeMap<>())
        .put(topic, Position.unstarted());
    positions.hasChanged = true;
  }

  /** Drops the generation's positions, since it is now in step or deleted. */
  public void forget(long generation) {
    reading.remove(generation);
    positions.kept.remove(generation);
    positions.hasChanged |= positions.behind.remove(generation) != null;
  }

  /** Whether the generation is behind in this topic, and so must not get its live records. */
  public boolean isBehind(long generation, String topic) {
    return positions.behind.getOrDefault(generation, Map.of()).containsKey(topic);
  }

  /** The positions in the topic of the generations that are catching up. */
  Map<Long, Position> in(String topic) {
    Map<Long, Position> found = new TreeMap<>();
    for (long generation : reading) {
      Position position = requireNonNull(positions.behind.get(generation)).get(topic);
      if (position != null) {
        found.put(generation, position);
      }
    }
    return found;
  }

  /** The task has applied the records below this offset. */
  long liveOffset(String topic) {
    Position live = positions.byTopic.get(topic);
    return live == null ? 0 : live.next();
  }

  /** The generations that are catching up get this topic's live records from here on. */
  void join(String topic) {
    reading.forEach(generation -> requireNonNull(positions.behind.get(generation)).remove(topic));
    positions.hasChanged = true;
  }
}
