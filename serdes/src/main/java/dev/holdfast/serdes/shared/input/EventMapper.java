package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes an event of a row, by the same rules for every input format. */
final class EventMapper {
  private final InputMapping mapping;
  private final Fields fields;
  private final Decoder recordKeys;

  EventMapper(InputMapping mapping, Fields fields, Decoder recordKeys) {
    this.mapping = mapping;
    this.fields = fields;
    this.recordKeys = recordKeys;
  }

  /** Returns null for a row that stands for no event. */
  @Nullable Event map(Row row, byte @Nullable [] recordKey) {
    return switch (row.kind) {
      case EVENT -> event(op(row), row, recordKey);
      case UPSERT -> event(Event.Op.SET, row, recordKey);
      case DELETE -> Event.reset(key(row, recordKey));
      case TRUNCATE -> Event.resetAll();
      // In a dump of Debezium's values, a tombstone has no key. The delete before it did the work.
      case TOMBSTONE ->
          recordKey == null && mapping.isDebezium() ? null : Event.reset(key(row, recordKey));
    };
  }

  private Event.Op op(Row row) {
    Field field = fields.op;
    return field != null && (field.required() || row.has(field))
        ? Ops.parse(row.requireText(field), mapping.ops())
        : mapping.defaultOp();
  }

  private Event event(Event.Op op, Row row, byte @Nullable [] recordKey) {
    String prefix = fields.prefix == null ? null : row.text(fields.prefix);
    boolean all = fields.all != null && flag(row, fields.all);
    boolean isBulk = prefix != null || all;
    String key = isBulk ? "" : key(row, recordKey);
    double delta = fields.delta == null ? 1 : delta(op, row, fields.delta);
    Event event = isBulk ? bulkReset(op, row, prefix, all) : Ops.event(op, key, checked(delta));
    Map<String, String> labels = labels(row);
    Instant time =
        fields.time != null && reads(op, row, fields.time)
            ? row.requireTime(fields.time)
            : row.changeTime;
    event = labels.isEmpty() ? event : event.withLabels(labels);
    return time == null ? event : event.withTime(time);
  }

  /** A reset needs no amount or time, so in the user's own shape they are not read. */
  private static boolean reads(Event.Op op, Row row, Field field) {
    return field.required() ? op != Event.Op.RESET : row.has(field);
  }

  private static double delta(Event.Op op, Row row, Field field) {
    if (reads(op, row, field)) {
      return row.requireNumber(field);
    }
    if (op != Event.Op.RESET && row.get(field) == Row.Marker.NULL) {
      throw field.reject("delta is null; leave it out to mean 1");
    }
    return 1;
  }

  private static double checked(double delta) {
    if (!(delta >= 0 && Double.isFinite(delta))) {
      throw new Rejection(
          Reason.BAD_DELTA,
          delta < 0 ? "delta must not be negative, but is " + delta : "delta must be finite");
    }
    return delta;
  }

  private static boolean flag(Row row, Field field) {
    String text = row.text(field);
    if (text != null && !text.equalsIgnoreCase("true") && !text.equalsIgnoreCase("false")) {
      throw field.reject(
          "\"" + field.name() + "\" must be true or false, but is " + Text.quote(text));
    }
    return Boolean.parseBoolean(text);
  }

  private Event bulkReset(Event.Op op, Row row, @Nullable String prefix, boolean all) {
    if (op != Event.Op.RESET) {
      throw new Rejection(Reason.BAD_OP, "\"prefix\" and \"all\" need the op reset");
    }
    if (row.has(fields.key) || (prefix != null && all)) {
      throw new Rejection(Reason.BAD_KEY, "give only one of \"key\", \"prefix\" and \"all\"");
    }
    return prefix == null ? Event.resetAll() : Event.resetPrefix(checkedKey("prefix", prefix));
  }

  private String key(Row row, byte @Nullable [] recordKey) {
    Field field = fields.key;
    if (!row.has(field) && recordKey != null) {
      recordKeys.decode(recordKey, row);
    }
    if (!row.has(field)) {
      throw field.reject(
          field.required()
              ? "the key is missing: neither the event nor the record's key has "
                  + Text.quote(field.name())
              : "the key is missing");
    }
    return checkedKey("key", row.requireText(field));
  }

  private static String checkedKey(String what, String text) {
    if (text.length() > Limits.KEY_CHARS) {
      throw Limits.exceeded("the " + what, Limits.KEY_CHARS, "characters");
    }
    if (text.isEmpty() || !Utf8.canEncode(text)) {
      throw new Rejection(
          Reason.BAD_KEY, "the " + what + (text.isEmpty() ? " is empty" : " is not valid Unicode"));
    }
    return text;
  }

  private Map<String, String> labels(Row row) {
    if (fields.labels.isEmpty() && row.labels().isEmpty()) {
      return Map.of();
    }
    Map<String, String> labels = new HashMap<>();
    for (Field field : fields.labels) {
      addLabel(labels, field.name(), requireNonNullElse(row.text(field), ""));
    }
    for (Map.Entry<String, String> label : row.labels()) {
      addLabel(labels, label.getKey(), label.getValue());
    }
    return labels;
  }

  /** An empty value counts as no label, as it does in Prometheus. */
  private static void addLabel(Map<String, String> labels, String name, String value) {
    if (Math.max(name.length(), value.length()) > Limits.LABEL_CHARS) {
      throw Limits.exceeded("the label " + Text.quote(name), Limits.LABEL_CHARS, "characters");
    }
    if (labels.size() == Limits.LABELS) {
      throw Limits.exceeded("the event", Limits.LABELS, "labels");
    }
    if (!Utf8.canEncode(value)) {
      throw new Rejection(
          Reason.BAD_LABELS, "the label " + Text.quote(name) + " is not valid Unicode");
    }
    if (!value.isEmpty()) {
      labels.put(name, value);
    }
  }
}
