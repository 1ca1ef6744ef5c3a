package dev.holdfast.serdes.shared.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Utf8;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the wanted parts of JSON in one pass, several times faster than Jackson can. It checks the
 * rest without building it. Not thread-safe.
 */
public final class JsonReader {
  private final KnownSchemas schemas = new KnownSchemas();
  private final Wanted ofStrings = Wanted.everything();

  // Caches the last string that open() parsed, because several fields are often inside one string.
  private String lastString = "";
  private Object inLastString = "";

  /**
   * Reads the one value that the bytes hold from that place on.
   *
   * @throws Rejection if they hold anything else
   */
  public Object read(byte[] bytes, int from, Wanted wanted) {
    JsonCursor json = new JsonCursor(bytes, from);
    Object value = readValue(json, wanted, 0);
    if (!json.hasEnded()) {
      throw json.peek() == '{'
          ? new Rejection(Rejection.Reason.MALFORMED, "more JSON follows the event")
          : json.unexpected();
    }
    json.checkEncoding();
    return value;
  }

  /** Reads values that follow each other with nothing between them. */
  public List<Object> readAll(byte[] bytes, Wanted wanted) {
    JsonCursor json = new JsonCursor(bytes, 0);
    List<Object> values = new ArrayList<>();
    do {
      values.add(readValue(json, wanted, 0));
    } while (!json.hasEnded());
    json.checkEncoding();
    return values;
  }

  /** The object or array that a string holds as JSON. Any other value is returned as it is. */
  public Object open(Object value) {
    if (!(value instanceof String text)) {
      return value;
    }
    if (!text.equals(lastString)) {
      String start = text.stripLeading();
      lastString = text;
      inLastString = start.startsWith("{") || start.startsWith("[") ? orText(text) : text;
    }
    return inLastString;
  }

  /** The value that the text spells in JSON, or else the text itself. */
  public Object orText(String text) {
    try {
      return Utf8.canEncode(text) ? read(text.getBytes(UTF_8), 0, ofStrings) : text;
    } catch (Rejection notJson) {
      return text;
    }
  }

  private Object readValue(JsonCursor json, Wanted wanted, int depth) {
    int first = json.peek();
    if (first == '{') {
      return readObject(json, wanted, enter(json, depth));
    }
    return first == '[' ? readArray(json, wanted, enter(json, depth)) : json.scalar(wanted.texts());
  }

  private static int enter(JsonCursor json, int depth) {
    if (depth >= Limits.NESTING) {
      throw Limits.exceeded("the record's nesting", Limits.NESTING, "levels");
    }
    json.expect((char) json.peek());
    return depth + 1;
  }

  private Struct readObject(JsonCursor json, Wanted wanted, int depth) {
    Struct struct = new Struct(wanted.size());
    Guesses<Wanted.Member> guesses = wanted.first;
    for (boolean isFirst = true; ; isFirst = false) {
      Wanted.Member member = guesses == null ? null : guesses.skip(json);
      if (member == null) {
        int start = json.position();
        if (json.skip('}')) {
          return struct;
        }
        if (!isFirst) {
          json.expect(',');
        }
        member = wanted.member(json.string(wanted.texts()));
        json.expect(':');
        // Bytes that match a guess skip the UTF-8 check, so only ASCII names are learnt.
        if (guesses != null && member.next != null && Utf8.isAscii(member.name)) {
          guesses.learn(member, json, start);
        }
      }
      Wanted inside = member.inside();
      if (inside == null) {
        skipValue(json, depth);
        struct.skip();
      } else if (depth == 1 && json.peek() == '{' && member.name.equals("schema")) {
        struct.add(member, schemas.read(json, inside, () -> readValue(json, inside, 1)));
      } else {
        struct.add(member, readValue(json, inside, depth));
      }
      guesses = member.next;
    }
  }

  private List<Object> readArray(JsonCursor json, Wanted wanted, int depth) {
    Wanted ofElements = wanted.elements();
    List<Object> elements = new ArrayList<>();
    if (json.skip(']')) {
      return elements;
    }
    do {
      if (ofElements == null) {
        skipValue(json, depth);
      } else {
        elements.add(readValue(json, ofElements, depth));
      }
    } while (json.skip(','));
    json.expect(']');
    return elements;
  }

  private static void skipValue(JsonCursor json, int depth) {
    int first = json.peek();
    if (first == '{' || first == '[') {
      skipNested(json, first == '{', enter(json, depth));
    } else {
      json.skipScalar();
    }
  }

  private static void skipNested(JsonCursor json, boolean isObject, int depth) {
    char last = isObject ? '}' : ']';
    if (json.skip(last)) {
      return;
    }
    do {
      if (isObject) {
        json.skipString();
        json.expect(':');
      }
      skipValue(json, depth);
    } while (json.skip(','));
    json.expect(last);
  }
}
