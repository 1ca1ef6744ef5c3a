package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.journal.JournaledState;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The series that have left a shard since its last report. The list is stored, since a restart
 * would otherwise lose it, and the combiner would count those series' last releases for ever.
 *
 * <pre>
 * count (int) | series key (UTF)...
 * </pre>
 */
public final class Departures extends AbstractEntry {
  /** The entry's id is the metric's name followed by this mark. No series key has a "!". */
  public static final String MARK = "!left";

  private static final Format FORMAT = new Format("departed series", 1);

  private List<String> ids = new ArrayList<>();

  /** How many of the ids are stored, or -1 if ids that were since reported are stored too. */
  private int saved;

  Departures() {
    super(FORMAT);
    markSaved();
  }

  void add(String id) {
    ids.add(id);
    markDirty();
  }

  boolean isEmpty() {
    return ids.isEmpty();
  }

  List<String> take() {
    List<String> taken = ids;
    ids = new ArrayList<>();
    if (saved > 0) {
      saved = -1;
    }
    return taken;
  }

  /** Empties the list, for a restore. */
  public Departures cleared() {
    take();
    return this;
  }

  /** Most departures are reported before the next commit, and so are never stored. */
  void drain(String metric, JournaledState.Changes changes) {
    if (!ids.isEmpty()) {
      changes.save(metric + MARK, this);
    } else if (saved != 0) {
      changes.delete(metric + MARK);
      markSaved();
    }
  }

  @Override
  public boolean needsWholeWrite() {
    return saved <= 0;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    Envelope.writeTexts(out, ids.subList(whole ? 0 : saved, ids.size()));
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    ids.addAll(Envelope.readTexts(in));
  }

  @Override
  public void markSaved() {
    saved = ids.size();
    super.markSaved();
  }
}
