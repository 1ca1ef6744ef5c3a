package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.ClosedShape;
import dev.holdfast.sketches.shared.ClosedSketch;
import dev.holdfast.sketches.shared.TotalSketch;
import org.jspecify.annotations.Nullable;

/** Puts a {@link ClosedSketch} in the place of a total. */
record TotalCloser(ClosedShape shape) implements RoomMaker.Closer<TotalSketch> {
  @Override
  public TotalSketch empty() {
    return new ClosedSketch(shape);
  }

  /**
   * Returns null if closing would save no memory. So an exact series with at most {@code keys} keys
   * stays exact.
   */
  @Override
  public @Nullable TotalSketch close(TotalSketch sketch, int keys) {
    boolean savesMemory =
        sketch instanceof ClosedSketch closed
            ? closed.capacity() > keys
            : sketch.isExact()
                ? sketch.knownKeys() > keys
                : sketch.bytes() > ClosedSketch.bytesFor(keys, shape);
    return savesMemory ? ClosedSketch.of(sketch, keys, shape) : null;
  }
}
