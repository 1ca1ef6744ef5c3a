package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The generations of metrics that a rerouted message is for.
 *
 * <pre>
 * is live (boolean) | count (int) | key (long)...
 * </pre>
 *
 * @param generations the {@link GenerationId#key} of each generation
 * @param isLive false if the record was read again, for metrics that are behind
 */
public record Audience(List<Long> generations, boolean isLive) {
  void write(DataOutput out) throws IOException {
    out.writeBoolean(isLive);
    out.writeInt(generations.size());
    for (long key : generations) {
      out.writeLong(key);
    }
  }

  static Audience read(DataInputStream in) throws IOException {
    boolean isLive = in.readBoolean();
    List<Long> generations = new ArrayList<>();
    for (int count = Envelope.readCount(in, in.available()); count > 0; count--) {
      generations.add(in.readLong());
    }
    return new Audience(generations, isLive);
  }
}
