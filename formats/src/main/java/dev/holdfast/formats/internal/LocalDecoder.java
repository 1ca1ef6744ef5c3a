package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Packs;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads every record by one schema, and every key by another if there is one. */
public record LocalDecoder(WriterSchema values, @Nullable WriterSchema keys)
    implements SchemaDecoder {
  @Override
  public Object readValue(RawRecord record, Wanted wanted) {
    byte[] value = requireNonNull(record.value());
    return isJson(value) ? value : values.read(value, wanted);
  }

  @Override
  public @Nullable Object readKey(RawRecord record, Wanted wanted) {
    byte[] key = requireNonNull(record.key());
    if (keys != null) {
      return KeyText.of(keys.read(key, wanted));
    }
    int id = Frame.usualIdOf(key);
    // Reading a framed key as text would include the schema id, so one key would become two when
    // its schema gets a new id.
    if (id > 0) {
      throw new Rejection(
          Rejection.Reason.BAD_KEY,
          "it seems to have the schema id "
              + id
              + "; set key_schema or key_message, or record_key if the keys are plain numbers or UUIDs");
    }
    return key;
  }

  /**
   * Whether the value is JSON, as Holdfast's own producers write. Binary bytes do not by chance
   * form a JSON object with a field.
   */
  private static boolean isJson(byte[] value) {
    try {
      return value.length > 0
          && value[0] == '{'
          && (Packs.isPack(value)
              || (new JsonReader().read(value, 0, Wanted.nothing()) instanceof Struct object
                  && object.fullSize() > 0));
    } catch (Rejection notJson) {
      return false;
    }
  }

  @Override
  public Optional<String> encodingOf(RawRecord record, boolean isKey) {
    return Optional.ofNullable(
            isKey ? keys : isJson(requireNonNull(record.value())) ? null : values)
        .map(WriterSchema::describe);
  }
}
