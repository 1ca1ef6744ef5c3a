package dev.holdfast.serdes.internal;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Turns a record into an event. Thread-safe. */
public final class EventParser {
  private final @Nullable MappedJson mapped;

  public EventParser(InputMapping mapping) {
    mapped =
        mapping.isNative()
            ? null
            : mapping.isDebezium() ? new DebeziumJson(mapping) : new MappedJson(mapping);
  }

  /**
   * Parses one record; a null value is a tombstone.
   *
   * @return null for a valid record that stands for no event
   * @throws Rejection if it is not valid
   */
  public @Nullable Event parse(byte @Nullable [] recordKey, byte @Nullable [] value) {
    if ((recordKey == null ? 0L : recordKey.length) + (value == null ? 0 : value.length)
        > Limits.RECORD_BYTES) {
      throw Limits.exceeded("the record", Limits.RECORD_BYTES, "bytes");
    }
    Event plain = mapped == null && value != null ? PlainEvent.parse(value) : null;
    if (plain != null) {
      return plain;
    }
    EventFields fields =
        value == null ? tombstone(recordKey) : read(recordKey, Framing.strip(value));
    return fields == null ? null : fields.toEvent(recordKey);
  }

  private @Nullable EventFields tombstone(byte @Nullable [] recordKey) {
    if (mapped != null) {
      return mapped.tombstone(recordKey);
    }
    EventFields reset = new EventFields();
    reset.op = Event.Op.RESET;
    return reset;
  }

  private @Nullable EventFields read(byte @Nullable [] recordKey, byte[] value) {
    try {
      if (!Utf8.isValid(value)) {
        throw Utf8.invalid();
      }
      if (mapped == null) {
        return readNative(value);
      }
      JsonNode json = Json.MAPPER.readTree(value);
      // The user's shape has no way to say "many keys", so ours is taken for that.
      boolean erasure =
          json.path("op").asText().equals("reset") && (json.has("prefix") || json.has("all"));
      return erasure ? readNative(value) : mapped.read(json, recordKey);
    } catch (IOException e) {
      throw Framing.explain(value, Json.reject(e));
    } catch (NumberFormatException e) {
      throw new Rejection(Reason.MALFORMED, "a number is out of range");
    } catch (Rejection e) {
      throw Framing.explain(value, e);
    }
  }

  private static EventFields readNative(byte[] value) throws IOException {
    try (JsonParser json = Json.MAPPER.createParser(value)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw notAnObject();
      }
      EventFields fields = EventJson.read(json);
      if (json.nextToken() != null) {
        throw new Rejection(Reason.MALFORMED, "more JSON follows the event");
      }
      return fields;
    }
  }

  static Rejection notAnObject() {
    return new Rejection(
        Reason.MALFORMED, "an event must be a JSON object, and in a file on a line of its own");
  }
}
