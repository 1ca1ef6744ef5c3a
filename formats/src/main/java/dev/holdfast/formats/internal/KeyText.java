package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.input.RecordKey;
import dev.holdfast.serdes.shared.input.TreeDecoder;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gives a decoded key the form that a producer of text or of JSON would have given it. */
final class KeyText {
  private KeyText() {}

  /** Takes a decoded record key or its JSON, and returns a {@link Struct}, bytes or null. */
  static @Nullable Object of(Object decoded) {
    Object key =
        decoded instanceof byte[] json
            ? new JsonReader().read(json, 0, Wanted.ownFields())
            : decoded;
    if (key instanceof Struct || key instanceof List) {
      return key instanceof Struct && !(decoded instanceof byte[])
          ? key
          : TreeDecoder.toBytes(decoded);
    }
    return key == Marker.NULL ? null : RecordKey.textOf(key).getBytes(UTF_8);
  }
}
