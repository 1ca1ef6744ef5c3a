package dev.holdfast.app.inspect;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.KeyDecoder;
import dev.holdfast.serdes.shared.input.RecordKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What the sample shows of the records' keys.
 *
 * @param encoding the {@code record_key} setting that reads them all
 * @param names each item's key as text, or null
 * @param fields the names of the fields in those keys that are objects
 * @param areComplete whether nearly every record has a key, readable or not
 */
record RecordKeys(
    String description,
    InputMapping.RecordKey encoding,
    List<@Nullable String> names,
    Set<String> fields,
    boolean areComplete) {
  private static final Map<Integer, InputMapping.RecordKey> BY_LENGTH =
      Map.of(
          4,
          InputMapping.RecordKey.INT,
          8,
          InputMapping.RecordKey.LONG,
          16,
          InputMapping.RecordKey.UUID);

  static RecordKeys of(RecordSample sample) {
    List<RawRecord> keys =
        sample.items.stream()
            .map(RecordSample.Item::record)
            .filter(record -> record.key() != null)
            .toList();
    InputMapping.RecordKey encoding = encodingOf(sample, keys);
    KeyDecoder reader = new KeyDecoder(sample.mapping().withRecordKey(encoding));
    Set<String> fields = new TreeSet<>();
    Set<String> forms = new LinkedHashSet<>();
    List<@Nullable String> names = new ArrayList<>();
    for (RecordSample.Item item : sample.items) {
      String name = null;
      try {
        RecordKey key = reader.decode(item.record());
        if (key != null) {
          fields.addAll(key.names());
          name = key.whole();
          forms.add(
              encoding == InputMapping.RecordKey.AUTO
                  ? formOf(sample, item.record(), key)
                  : "a binary " + Text.lower(encoding));
        }
      } catch (Rejection rejection) {
        forms.add("unreadable (" + rejection.detail() + ")");
      }
      names.add(name);
    }
    return new RecordKeys(
        forms.isEmpty() ? "none" : forms.stream().limit(3).collect(joining("; or ")),
        encoding,
        names,
        fields,
        keys.size() >= RecordSample.NEARLY_ALL * sample.items.size());
  }

  /**
   * Picks an explicit encoding if the keys are binary numbers or UUIDs. Some of those happen to
   * look like text or a frame, and {@code auto} would misread them.
   */
  private static InputMapping.RecordKey encodingOf(RecordSample sample, List<RawRecord> keys) {
    KeyDecoder reader = new KeyDecoder(sample.mapping());
    Set<Integer> lengths =
        keys.stream()
            .map(record -> requireNonNull(record.key()).length)
            .collect(Collectors.toSet());
    boolean isBinary =
        lengths.size() == 1 && keys.stream().anyMatch(record -> isBinary(reader, record));
    return isBinary
        ? BY_LENGTH.getOrDefault(lengths.iterator().next(), InputMapping.RecordKey.AUTO)
        : InputMapping.RecordKey.AUTO;
  }

  private static boolean isBinary(KeyDecoder reader, RawRecord record) {
    RecordKey plain = reader.decode(requireNonNull(record.key()));
    return plain != null && plain.isBinary() && !hasSchema(reader, record);
  }

  private static boolean hasSchema(KeyDecoder reader, RawRecord record) {
    try {
      return !Arrays.equals(reader.bytesOf(record), record.key());
    } catch (Rejection e) {
      return false;
    }
  }

  private static String formOf(RecordSample sample, RawRecord record, RecordKey key) {
    return sample
            .encodingOf(record, true)
            .orElse(key.hasFields() ? "an object" : key.isBinary() ? "binary" : "text")
        + (key.hasFields()
            ? ", with the fields " + key.names().stream().map(Text::quote).collect(joining(", "))
            : "");
  }

  long distinct() {
    return names.stream().filter(Objects::nonNull).distinct().count();
  }
}
