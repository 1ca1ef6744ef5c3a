package dev.holdfast.serdes.internal;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Turns a record into an event. Thread-safe. */
public final class EventParser {
  /**
   * Parses one record; a null value is a tombstone.
   *
   * @throws Rejection if it holds no valid event
   */
  public Event parse(byte @Nullable [] recordKey, byte @Nullable [] value) {
    if ((recordKey == null ? 0L : recordKey.length) + (value == null ? 0 : value.length)
        > Limits.RECORD_BYTES) {
      throw Limits.exceeded("the record", Limits.RECORD_BYTES, "bytes");
    }
    if (value == null) {
      EventFields tombstone = new EventFields();
      tombstone.op = Event.Op.RESET;
      return tombstone.toEvent(recordKey);
    }
    if (!Utf8.isValid(value)) {
      throw new Rejection(Reason.MALFORMED, "the bytes are not UTF-8");
    }
    try (JsonParser json = Json.MAPPER.createParser(value)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw new Rejection(Reason.MALFORMED, "an event must be a JSON object");
      }
      EventFields fields = EventJson.read(json);
      if (json.nextToken() != null) {
        throw new Rejection(Reason.MALFORMED, "more JSON follows the event");
      }
      return fields.toEvent(recordKey);
    } catch (IOException e) {
      throw Json.reject(e);
    }
  }
}
