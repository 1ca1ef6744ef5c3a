package dev.holdfast.topology.internal.audit;

import dev.holdfast.sketches.internal.Stored;
import dev.holdfast.topology.internal.engine.Durable;
import org.jspecify.annotations.Nullable;

/** All that a task stores: the engine's state, and the positions that it was built up to. */
public final class TaskState<S extends Durable> implements Durable {
  /** No series key starts like this. */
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
  public @Nullable Stored open(String id) {
    // The header is restored first, and stored positions then overrule this.
    positions.inherited |= id.equals(HEADER) && !positions.stored;
    return id.equals(POSITIONS) ? positions : engine.open(id);
  }

  @Override
  public void drop(String id) {
    engine.drop(id);
  }

  @Override
  public void restored() {
    engine.restored();
  }

  @Override
  public void drain(Changes changes) {
    engine.drain(changes);
    changes.save(POSITIONS, positions);
  }
}
