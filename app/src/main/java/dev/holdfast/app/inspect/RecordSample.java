package dev.holdfast.app.inspect;

import dev.holdfast.app.files.FileSample;
import dev.holdfast.app.kafka.TopicSample;
import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Framing;
import dev.holdfast.serdes.shared.input.Leaf;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Pieces;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** Records as a stream would read them: decoded, and split into their events. */
public final class RecordSample {
  /**
   * One event.
   *
   * @param value the event with any Kafka Connect envelope taken off; a {@link Marker} for a
   *     tombstone
   * @param schema the schema in that envelope, if there was one
   */
  record Item(Piece piece, Object value, @Nullable Struct schema, List<Leaf> leaves) {
    RawRecord record() {
      return piece.record();
    }
  }

  /** The share of records that counts as all, since a topic may hold a few stray ones. */
  static final double NEARLY_ALL = 0.98;

  private static final long MAX_LEAVES = 2_000_000;

  final List<Item> items = new ArrayList<>();
  final List<Rejection> unreadable = new ArrayList<>();
  final Set<String> encodings = new LinkedHashSet<>();
  final @Nullable RecordDecoder decoder;
  final boolean isCompacted;
  final int partitions;

  private final JsonReader json = new JsonReader();
  private final int maxItems;
  private long leaves;

  private RecordSample(
      @Nullable RecordDecoder decoder, int partitions, boolean isCompacted, int maxItems) {
    this.decoder = decoder;
    this.partitions = partitions;
    this.isCompacted = isCompacted;
    this.maxItems = maxItems;
  }

  public static RecordSample of(FileSample file, int maxItems) {
    RecordSample sample = new RecordSample(null, 0, false, maxItems);
    sample.encodings.add(file.encoding());
    sample.unreadable.addAll(file.unreadable());
    file.records().forEach(sample::add);
    return sample;
  }

  public static RecordSample of(TopicSample topic, @Nullable RecordDecoder decoder, int maxItems) {
    RecordSample sample =
        new RecordSample(decoder, topic.partitions(), topic.isCompacted(), maxItems);
    Pieces pieces = new Pieces(new Fields(sample.mapping()));
    for (ConsumerRecord<byte[], byte[]> kafka : topic.records()) {
      RawRecord record = RawRecord.of(kafka.key(), kafka.value(), kafka.headers());
      int before = sample.items.size();
      pieces.split(record, sample::add);
      if (record.value() != null && sample.items.size() > before) {
        sample.encodings.add(sample.encodingOf(record, false).orElse("JSON"));
      }
    }
    return sample;
  }

  /** The same records, each split as a stream with this mapping would split it. */
  RecordSample splitBy(InputMapping mapping) {
    RecordSample split = new RecordSample(decoder, partitions, isCompacted, maxItems);
    split.encodings.addAll(encodings);
    split.unreadable.addAll(unreadable);
    Pieces pieces = new Pieces(new Fields(mapping));
    items.forEach(item -> pieces.split(asJson(item), split::add));
    return split;
  }

  /** The item as a record of its own. */
  static RawRecord asJson(Item item) {
    return item.record().withValue(item.piece.isTombstone() ? null : item.piece.json());
  }

  boolean isTopic() {
    return partitions > 0;
  }

  InputMapping mapping() {
    return decoder == null ? InputMapping.json() : InputMapping.json().withDecoder(decoder);
  }

  Optional<String> encodingOf(RawRecord record, boolean isKey) {
    return decoder instanceof SchemaDecoder schemas
        ? schemas.encodingOf(record, isKey)
        : Optional.empty();
  }

  private void add(Piece piece) {
    if (items.size() >= maxItems || leaves >= MAX_LEAVES) {
      return;
    }
    try {
      Object whole = piece.whole();
      boolean isEnveloped = ConnectEnvelope.isOne(whole);
      Object value = json.open(isEnveloped ? ConnectEnvelope.open(whole) : whole);
      if (!(value instanceof Struct) && !(value instanceof Marker)) {
        throw Framing.notAnObject();
      }
      Struct schema = isEnveloped ? ConnectEnvelope.schemaOf(whole) : null;
      Item item = new Item(piece, value, schema, Leaf.allOf(value, schema));
      leaves += item.leaves.size();
      items.add(item);
    } catch (Rejection rejection) {
      unreadable.add(rejection);
    }
  }

  /** Whether any record has a field. */
  public boolean hasFields() {
    return leaves > 0;
  }

  public Optional<Rejection> firstUnreadable() {
    return unreadable.stream().findFirst();
  }

  long tombstones() {
    return items.stream().filter(item -> item.piece.isTombstone()).count();
  }
}
