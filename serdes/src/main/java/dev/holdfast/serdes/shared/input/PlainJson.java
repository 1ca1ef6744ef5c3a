package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Limits;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the wanted fields of an ordinary JSON object in one pass, several times faster than Jackson
 * can. It gives up on all else, valid or not: an escape or an exponent in a wanted value, a name
 * that is given twice, and the like. So whatever it reads, the decoders' own way reads alike, and
 * that way alone words the rejections.
 */
final class PlainJson {
  private static final int MAX_DEPTH = Limits.NESTING / 2;

  /** Bounds the memory where names are data, as in a map from ids. */
  private static final int MAX_MEMBERS = 1000;

  /**
   * Learning names costs more than it saves on such a stream, so it is then left for so many
   * records.
   */
  private static final int RECORDS_OF_REST = 10_000;

  private final List<Field> fields;
  private final boolean hasIndexes;
  private final ShortTexts texts = new ShortTexts();
  private Member root;
  private int members;
  private int resting;
  private long objects;

  PlainJson(List<Field> fields) {
    this.fields = List.copyOf(fields);
    this.hasIndexes = fields.stream().anyMatch(field -> field.name().contains("]"));
    this.root = Member.root(fields);
  }

  /** Fills an empty row. If it gives up, it returns false and the row is empty again. */
  boolean read(byte[] bytes, Row row) {
    if (hasIndexes || (resting > 0 && resting-- > 0)) {
      return false;
    }
    JsonCursor json = new JsonCursor(bytes, Framing.lengthOfPrefix(bytes));
    if (json.skip('{') && readObject(json, root, row, 1) && json.hasEnded()) {
      row.isUnicode = true;
      return true;
    }
    row.clear();
    return false;
  }

  /** Starts after the opening brace. */
  private boolean readObject(JsonCursor json, Member parent, Row row, int depth) {
    long object = ++objects;
    for (Member member = null; ; ) {
      boolean isFirst = member == null;
      Guesses<Member> guesses = member == null ? parent.first : member.next;
      member = guesses.skip(json);
      if (member == null) {
        int start = json.position();
        if (json.skip('}')) {
          return true;
        }
        member = isFirst || json.skip(',') ? lookUp(json, parent) : null;
        if (member == null) {
          return false;
        }
        guesses.learn(member, json, start);
      }
      if (!member.claim(object) || !readValue(json, member, row, depth)) {
        return false;
      }
    }
  }

  /** Reads a name and its colon. */
  private @Nullable Member lookUp(JsonCursor json, Member parent) {
    String name = json.name();
    if (name == null || !json.skip(':')) {
      return null;
    }
    Member member = parent.member(name);
    if (member == null && ++members > MAX_MEMBERS) {
      root = Member.root(fields);
      members = 0;
      resting = RECORDS_OF_REST;
      return null;
    }
    return member == null ? parent.addMember(name) : member;
  }

  private boolean readValue(JsonCursor json, Member member, Row row, int depth) {
    int first = json.peek();
    if (first == '{' || first == '[') {
      return depth < MAX_DEPTH && readNested(json, member, row, depth + 1);
    }
    if (first == 'n') {
      member.fillInside(row, Row.Marker.NULL);
      fill(member, row, Row.Marker.NULL);
      return json.skipNull();
    }
    if (member.fields.length == 0) {
      return json.skipScalar();
    }
    // The native shape takes no boolean for a key.
    if ((first == 't' || first == 'f') && anyHas(member, Field.Role.KEY, Field.Role.PREFIX)) {
      return false;
    }
    String text = json.text(texts);
    if (text != null) {
      fill(member, row, text);
    }
    return text != null;
  }

  private boolean readNested(JsonCursor json, Member member, Row row, int depth) {
    if (json.skip('{')) {
      // For any other field, an object may be a decimal.
      fill(member, row, Row.Marker.OBJECT);
      return allHave(member, Field.Role.MARKER) && readObject(json, member, row, depth);
    }
    if (!json.skip('[') || member.hasFieldsInside() || !allHave(member, Field.Role.LABEL)) {
      return false;
    }
    List<Object> elements = new ArrayList<>();
    if (json.peek() != ']') {
      do {
        if (!readValue(json, member, row, depth)) {
          return false;
        }
        if (member.fields.length > 0) {
          if (!(row.get(member.fields[0]) instanceof String element)) {
            return false;
          }
          elements.add(element);
        }
      } while (json.skip(','));
    }
    fill(member, row, elements);
    return json.skip(']');
  }

  private static void fill(Member member, Row row, Object value) {
    for (Field field : member.fields) {
      row.put(field, value);
    }
  }

  private static boolean anyHas(Member member, Field.Role one, Field.Role other) {
    for (Field field : member.fields) {
      if (field.role() == one || field.role() == other) {
        return true;
      }
    }
    return false;
  }

  private static boolean allHave(Member member, Field.Role role) {
    for (Field field : member.fields) {
      if (field.role() != role) {
        return false;
      }
    }
    return true;
  }
}
