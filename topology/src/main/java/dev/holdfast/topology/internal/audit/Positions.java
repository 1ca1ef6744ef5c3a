package dev.holdfast.topology.internal.audit;

import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;

/**
 * A task's position in each topic that it reads. It is stored with the state, because the group's
 * offsets can expire or be moved while the state stays.
 *
 * <pre>
 * inherited (boolean) | count (int) | topic (UTF), {@link Position}...
 * </pre>
 */
final class Positions implements JournalEntry {
  private static final Format FORMAT = new Format("positions", 1);

  final Map<String, Position> byTopic = new TreeMap<>();

  /** Whether the state was stored without positions, so that it rests on the group's offsets. */
  boolean inherited;

  /** Whether the changelog holds this entry. */
  boolean stored;

  @Override
  public Format format() {
    return FORMAT;
  }

  @Override
  public boolean isDirty() {
    return !stored || byTopic.values().stream().anyMatch(position -> position.dirty);
  }

  @Override
  public boolean needsWholeWrite() {
    return true;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(inherited);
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
    for (int count = in.readInt(); count > 0; count--) {
      byTopic.put(in.readUTF(), Position.read(in));
    }
  }

  @Override
  public void markSaved() {
    stored = true;
    byTopic.values().forEach(position -> position.dirty = false);
  }
}
