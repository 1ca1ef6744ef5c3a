package dev.holdfast.serdes.internal;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;

/** Holdfast's own event shape. Reading is the hot path, so it streams and builds no tree. */
public final class EventJson {
  private static final List<String> FIELDS =
      List.of("op", "key", "delta", "labels", "time", "prefix", "all");

  private EventJson() {}

  public static byte[] write(Event event) {
    ObjectNode json = Json.object().put("op", Text.lower(event.op()));
    switch (event.scope()) {
      case KEY -> json.put("key", event.key());
      case PREFIX -> json.put("prefix", event.key());
      case ALL -> json.put("all", true);
    }
    if (event.op() != Event.Op.RESET) {
      json.put("delta", event.delta());
    }
    if (!event.labels().isEmpty()) {
      new TreeMap<>(event.labels()).forEach(json.putObject("labels")::put);
    }
    if (event.time() != null) {
      json.put("time", event.time().toString());
    }
    return Json.bytes(json);
  }

  /** Reads the object that the parser has just entered. Unknown fields are passed over. */
  static EventFields read(JsonParser json) throws IOException {
    EventFields event = new EventFields();
    int seen = 0;
    boolean nullDelta = false;
    for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
      JsonToken token = json.nextToken();
      // Passing over "Delta" would quietly count the event as 1.
      String field = name.strip().toLowerCase(Locale.ROOT);
      int index = FIELDS.indexOf(field);
      if (index < 0) {
        json.skipChildren();
        continue;
      }
      if ((seen & (1 << index)) != 0) {
        throw new Rejection(Reason.MALFORMED, "the field \"" + field + "\" appears twice");
      }
      seen |= 1 << index;
      if (token == JsonToken.VALUE_NULL) {
        nullDelta |= field.equals("delta");
        continue;
      }
      switch (field) {
        case "op" -> event.op = EventFields.op(json.getText());
        case "key" -> event.key = scalar(json, Reason.BAD_KEY, "the key");
        case "prefix" -> event.prefix = scalar(json, Reason.BAD_KEY, "the prefix");
        case "delta" ->
            event.delta =
                token.isNumeric() ? json.getDoubleValue() : EventFields.number(json.getText());
        case "time" -> event.time = Times.parse(json.getText(), null);
        case "all" -> event.all = flag(json);
        default -> readLabels(json, event);
      }
    }
    if (nullDelta && event.op != Event.Op.RESET) {
      throw new Rejection(Reason.BAD_DELTA, "delta is null; leave it out to mean 1");
    }
    return event;
  }

  private static void readLabels(JsonParser json, EventFields event) throws IOException {
    if (json.currentToken() != JsonToken.START_OBJECT) {
      throw new Rejection(
          Reason.BAD_LABELS, "labels must be an object such as {\"country\": \"PT\"}");
    }
    for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
      JsonToken token = json.nextToken();
      if (token != JsonToken.VALUE_NULL) {
        event.label(
            name, token.isBoolean() ? json.getText() : scalar(json, Reason.BAD_LABELS, "a label"));
      }
    }
  }

  private static boolean flag(JsonParser json) throws IOException {
    String text = json.getText();
    if (!text.equalsIgnoreCase("true") && !text.equalsIgnoreCase("false")) {
      throw new Rejection(
          Reason.BAD_KEY, "\"all\" must be true or false, but is " + Text.quote(text));
    }
    return Boolean.parseBoolean(text);
  }

  /** A number keeps the text that it was written with, so long ids stay apart. */
  private static String scalar(JsonParser json, Reason reason, String what) throws IOException {
    if (json.currentToken() != JsonToken.VALUE_STRING && !json.currentToken().isNumeric()) {
      throw new Rejection(reason, what + " must be a string or a number");
    }
    return json.getText();
  }
}
