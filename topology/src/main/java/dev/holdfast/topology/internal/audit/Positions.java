package dev.holdfast.topology.internal.audit;

import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * A task's position in each topic that it reads. It is stored with the state, because the group's
 * offsets can expire or be moved while the state stays.
 *
 * <pre>
 * inherited (boolean) | count (int) | topic (UTF), {@link Position}... |
 *   since version 2: count (int) | generation (long), its positions in the same way...
 * </pre>
 */
final class Positions implements JournalEntry {
  private static final Format FORMAT = new Format("positions", 2);

  final Map<String, Position> byTopic = new TreeMap<>();

  /**
   * The positions of the generations that have not had all of the task's records, by generation and
   * topic. A generation with no position for a topic is in step there.
   */
  final Map<Long, Map<String, Position>> behind = new TreeMap<>();

  /** The generations that are kept, and so get no records at present. */
  final Set<Long> kept = new HashSet<>();

  /** Whether {@link #behind} has gained or lost a position since the last save. */
  boolean hasChanged;

  /** Whether the state was first stored without positions, and so rests on the group's offsets. */
  boolean inherited;

  /** Whether the changelog holds this entry. */
  boolean stored;

  /** Gives each kept generation the task's present position, in topics where it has none yet. */
  void pinKept() {
    for (long generation : kept) {
      Map<String, Position> own = behind.computeIfAbsent(generation, absent -> new TreeMap<>());
      byTopic.forEach((topic, live) -> own.computeIfAbsent(topic, absent -> live.copy()));
      hasChanged = true;
    }
  }

  private Stream<Position> all() {
    return Stream.concat(Stream.of(byTopic), behind.values().stream())
        .flatMap(own -> own.values().stream());
  }

  @Override
  public Format format() {
    return FORMAT;
  }

  @Override
  public boolean isDirty() {
    return !stored || hasChanged || all().anyMatch(position -> position.dirty);
  }

  @Override
  public boolean needsWholeWrite() {
    return true;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(inherited);
    write(out, byTopic);
    out.writeInt(behind.size());
    for (Map.Entry<Long, Map<String, Position>> own : behind.entrySet()) {
      out.writeLong(own.getKey());
      write(out, own.getValue());
    }
  }

  private static void write(DataOutput out, Map<String, Position> byTopic) throws IOException {
    out.writeInt(byTopic.size());
    for (Map.Entry<String, Position> entry : byTopic.entrySet()) {
      out.writeUTF(entry.getKey());
      entry.getValue().write(out);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    inherited = in.readBoolean();
    byTopic.clear();
    byTopic.putAll(readByTopic(in));
    behind.clear();
    for (int count = version < 2 ? 0 : in.readInt(); count > 0; count--) {
      behind.put(in.readLong(), readByTopic(in));
    }
  }

  private static Map<String, Position> readByTopic(DataInput in) throws IOException {
    Map<String, Position> byTopic = new TreeMap<>();
    for (int count = in.readInt(); count > 0; count--) {
      byTopic.put(in.readUTF(), Position.read(in));
    }
    return byTopic;
  }

  @Override
  public void markSaved() {
    stored = true;
    hasChanged = false;
    all().forEach(position -> position.dirty = false);
  }
}
