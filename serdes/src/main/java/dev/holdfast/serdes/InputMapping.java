package dev.holdfast.serdes;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where to find an event's parts in records of the user's own shape. Immutable.
 *
 * <p>A field is a name or a dotted path. A name that matches in another letter case is found too.
 */
public final class InputMapping {
  private enum Format {
    JSON,
    DEBEZIUM
  }

  private final Format format;
  private @Nullable String key;
  private @Nullable String delta;
  private @Nullable String time;
  private List<String> labels = List.of();
  private @Nullable String opField;
  private Map<String, Event.Op> ops = Map.of();
  private Event.Op defaultOp = Event.Op.INC;

  private InputMapping(Format format) {
    this.format = format;
  }

  /** JSON objects, or rows of a CSV file. Until a field is named, this is the native shape. */
  public static InputMapping json() {
    return new InputMapping(Format.JSON);
  }

  /** Debezium change events as JSON. Fields name columns of the row, and the op is Debezium's. */
  public static InputMapping debezium(String keyColumn) {
    return new InputMapping(Format.DEBEZIUM).withKey(keyColumn);
  }

  /** Names the key's field. By default, or where the field is absent, the record's key is used. */
  public InputMapping withKey(String field) {
    return copy(copy -> copy.key = field);
  }

  /** Names the amount's field. By default, every event counts 1. */
  public InputMapping withDelta(String field) {
    return copy(copy -> copy.delta = field);
  }

  /**
   * Names the time's field. The default is the record's timestamp, or Debezium's time of change.
   */
  public InputMapping withTime(String field) {
    return copy(copy -> copy.time = field);
  }

  /** Names fields to use as labels. Those that metrics group by need not be listed. */
  public InputMapping withLabels(List<String> fields) {
    return copy(copy -> copy.labels = List.copyOf(fields));
  }

  /** Takes the op from a field, through the map; with an empty map it holds Holdfast's own ops. */
  public InputMapping withOp(String field, Map<String, Event.Op> ops) {
    requireOwnOps();
    return copy(
        copy -> {
          copy.opField = field;
          copy.ops = Map.copyOf(ops);
        });
  }

  /** Gives every event this op, in place of {@code INC}. */
  public InputMapping withOp(Event.Op op) {
    requireOwnOps();
    return copy(
        copy -> {
          copy.opField = null;
          copy.defaultOp = op;
        });
  }

  public boolean isDebezium() {
    return format == Format.DEBEZIUM;
  }

  /** Whether records have Holdfast's native shape, with no field mapped. */
  public boolean isNative() {
    return format == Format.JSON
        && key == null
        && delta == null
        && time == null
        && opField == null
        && labels.isEmpty()
        && defaultOp == Event.Op.INC;
  }

  public Optional<String> key() {
    return Optional.ofNullable(key);
  }

  public Optional<String> delta() {
    return Optional.ofNullable(delta);
  }

  public Optional<String> time() {
    return Optional.ofNullable(time);
  }

  public List<String> labels() {
    return labels;
  }

  public Optional<String> opField() {
    return Optional.ofNullable(opField);
  }

  public Map<String, Event.Op> ops() {
    return ops;
  }

  /** The op of every event, if no field holds it. */
  public Event.Op defaultOp() {
    return defaultOp;
  }

  private void requireOwnOps() {
    if (isDebezium()) {
      throw new IllegalArgumentException("Debezium events carry their own op");
    }
  }

  private InputMapping copy(Consumer<InputMapping> change) {
    InputMapping copy = new InputMapping(format);
    copy.key = key;
    copy.delta = delta;
    copy.time = time;
    copy.labels = labels;
    copy.opField = opField;
    copy.ops = ops;
    copy.defaultOp = defaultOp;
    change.accept(copy);
    return copy;
  }
}
