package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The bytes of the keys that a top lists.
 *
 * <pre>
 * count (int) | key (UTF), release...
 * </pre>
 */
public final class KeyLists {
  private KeyLists() {}

  public static void write(DataOutput out, Map<String, Release> keys) throws IOException {
    out.writeInt(keys.size());
    for (Map.Entry<String, Release> key : keys.entrySet()) {
      out.writeUTF(key.getKey());
      Envelope.writeRelease(out, key.getValue());
    }
  }

  public static Map<String, Release> read(DataInput in) throws IOException {
    Map<String, Release> keys = new LinkedHashMap<>();
    for (int count = in.readInt(); count > 0; count--) {
      keys.put(in.readUTF(), Envelope.readRelease(in));
    }
    return keys;
  }
}
