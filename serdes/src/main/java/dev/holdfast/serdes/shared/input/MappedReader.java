package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads an event in the user's own shape, with or without Kafka Connect's envelope. */
final class MappedReader implements RowReader {
  private final InputMapping mapping;
  private final Columns inEvent;
  private final @Nullable FieldPath each;
  private final Columns inElement;
  private final JsonReader json;

  MappedReader(Fields fields) {
    mapping = fields.mapping();
    json = fields.json;
    inEvent = new Columns(fields, fields.columns(), null);
    each = mapping.each().map(fields::path).orElse(null);
    inElement = new Columns(fields, fields.columns(), mapping.each().orElse("") + "[0]");
  }

  @Override
  public void addTo(Wanted event) {
    inEvent.addTo(event);
  }

  @Override
  public void read(Object record, Piece piece, Row row) {
    boolean isEnveloped = ConnectEnvelope.isOne(record);
    Object event = isEnveloped ? ConnectEnvelope.open(record) : record;
    if (piece.isTombstone() || (event == Marker.NULL && mapping.isTable())) {
      row.kind = Row.Kind.TOMBSTONE;
      return;
    }
    if (!(record instanceof Struct) || event == Marker.NULL) {
      throw Framing.notAnObject(event);
    }
    // A field is looked for in the array's element first, then in the event, then in the envelope.
    Struct schema = isEnveloped ? ConnectEnvelope.schemaOf(record) : null;
    if (each != null) {
      readElement(json.open(each.find(event)), schema, row);
    }
    inEvent.fill(event, schema, row);
    if (isEnveloped) {
      inEvent.fill(record, null, row);
    }
  }

  /**
   * Reads the fields of the one element that {@link Pieces} has left in the array. With {@code
   * each: items}, both {@code sku} and {@code items.sku} find the element's field.
   */
  private void readElement(Object array, @Nullable Struct schema, Row row) {
    String name = mapping.each().orElseThrow();
    if (array == Marker.ABSENT) {
      return;
    }
    if (!(array instanceof List<?> elements) || elements.size() != 1) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the field " + Text.quote(name) + " must be an array of events");
    }
    Object element = elements.get(0);
    inElement.fill(element, schema, row);
    String[] steps = name.split("\\.", -1);
    for (int i = steps.length - 1; i >= 0; i--) {
      element = new Struct(1).add(steps[i], element);
    }
    inElement.fill(element, null, row);
  }
}
