package dev.holdfast.topology.internal.audit;

import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.internal.journal.JournaledState;
import org.jspecify.annotations.Nullable;

/** All that a task stores: the engine's state, and the positions that it was built up to. */
public final class TaskState<S extends JournaledState> implements JournaledState {
  /** The id of the positions' entry. No series key starts with a "!". */
  private static final String POSITIONS = "!positions";

  final Positions positions = new Positions();
  private final S engine;

  public TaskState(S engine) {
    this.engine = engine;
  }

  public S engine() {
    return engine;
  }

  @Override
  public @Nullable JournalEntry open(String id) {
    // State that has a header but no stored positions is inherited. The header is restored first,
    // so assume that here; reading stored positions then overwrites the flag.
    positions.inherited |= id.equals(HEADER) && !positions.stored;
    return id.equals(POSITIONS) ? positions : engine.open(id);
  }

  @Override
  public @Nullable String keptAs(String id) {
    return engine.keptAs(id);
  }

  @Override
  public void drop(String id) {
    engine.drop(id);
  }

  @Override
  public void onRestored() {
    engine.onRestored();
  }

  @Override
  public void drain(Changes changes) {
    engine.drain(changes);
    changes.save(POSITIONS, positions);
  }

  @Override
  public void close() {
    engine.close();
  }
}
