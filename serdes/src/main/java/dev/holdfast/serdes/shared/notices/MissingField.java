package dev.holdfast.serdes.shared.notices;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.JsonRecords;
import dev.holdfast.serdes.shared.input.Row;
import dev.holdfast.serdes.shared.input.Update;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A field that a metric groups or filters by, and that no event has. */
final class MissingField implements Check {
  /** How many events are searched for a field of a like name. */
  private static final int SEARCHED = 20;

  private final Field field;
  private final Notices notices;
  private long events;
  private @Nullable String likePath;

  MissingField(Field field, Notices notices) {
    this.field = field;
    this.notices = notices;
  }

  @Override
  public boolean see(Update update, byte @Nullable [] recordKey, byte @Nullable [] value) {
    if (update.op() == Event.Op.RESET) {
      return true;
    }
    if (update.row().get(field) != Row.Marker.ABSENT) {
      notices.ruleOut(Notice.Kind.MISSING_FIELD, field.name());
      return false;
    }
    if (events++ < SEARCHED && likePath == null && value != null) {
      try {
        likePath = search(JsonRecords.tree(value), "");
      } catch (Rejection e) {
        // Unlike a tree, the native shape takes an ignored field that is given twice.
      }
    }
    return true;
  }

  private @Nullable String search(JsonNode json, String path) {
    String wanted = field.name().substring(field.name().lastIndexOf('.') + 1);
    for (Map.Entry<String, JsonNode> member : json.properties()) {
      String name = member.getKey();
      JsonNode child = member.getValue();
      String found =
          Names.matchHeading(name, wanted)
              ? path + name
              : child.isArray()
                  ? search(child.path(0), path + name + "[0].")
                  : search(child, path + name + ".");
      if (found != null) {
        return found;
      }
    }
    return null;
  }

  @Override
  public void conclude() {
    if (events > 0) {
      notices.raise(Notice.Kind.MISSING_FIELD, field.name(), this::message);
    }
  }

  private String message() {
    boolean isLabel = field.role() == Field.Role.LABEL;
    String remedy;
    if (likePath == null) {
      remedy = "Check its name, and give its path if it is nested";
    } else if (likePath.equalsIgnoreCase(field.name())) {
      remedy =
          "In the native shape a label goes under \"labels\"; or map the input, by naming input.key";
    } else {
      remedy = "Did you mean " + Text.quote(likePath) + "?";
    }
    return (isLabel
            ? "no event so far has the label %s, so all are in the group \"\". %s"
            : "no event so far has the field %s. %s")
        .formatted(Text.quote(field.name()), remedy);
  }
}
