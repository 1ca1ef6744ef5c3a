package dev.holdfast.app.inspect;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.shared.Figures;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** What could make the suggested configuration's answers wrong, as far as a sample shows it. */
final class Warnings {
  private static final Pattern EVENT_ID =
      Pattern.compile("(.* )?(event|message|msg|request|idempotency) ?(id|uuid|key)|id|uuid");

  /** An id counts as each event's own only if it has this many different values per event. */
  private static final double MOSTLY_UNIQUE = 0.75;

  private Warnings() {}

  static List<String> of(Shape shape) {
    List<String> warnings = new ArrayList<>();
    if (shape.hasUnknownEnvelope) {
      warnings.add(
          "the records look like changes to a table, in an envelope that Holdfast does not know. A sum may count each row once for every change, so none is suggested. Check table, key and op under input; see docs/tables.md");
    }
    FeedSample feed = shape.profile.feed;
    if (feed != null && feed.isOfMySql()) {
      warnings.add(
          "MySQL may not log the rows that ON DELETE CASCADE removes, and those stay counted");
    }
    if (feed != null && feed.feed().format().equals("maxwell")) {
      warnings.add("Maxwell sends no TRUNCATE, so the rows that one removes stay counted");
    }
    if (feed != null && feed.isFromDebezium("mongodb")) {
      warnings.add(
          "Debezium sends nothing for a dropped collection, so its documents stay counted");
    }
    if (feed != null && feed.mayHideKeyChanges()) {
      warnings.add(
          "the updates have no before image, so a row whose primary key changes stays counted under the old one too. Enable BeforeImageSettings on the task");
    }
    if (shape.kind == Shape.Kind.FLATTENED && shape.hasNoDeletes()) {
      warnings.add(
          "the sample has no delete. Up to Debezium 2.7, the flattening transform drops deletes by default; give it delete.tombstone.handling.mode=rewrite");
    }
    if (shape.kind == Shape.Kind.EVENTS || shape.kind == Shape.Kind.KEYED) {
      shape.deleteMark().map(mark -> ofUnreadDeletes(shape, mark)).ifPresent(warnings::add);
    }
    if (!shape.isTable()) {
      repeatedId(shape).map(id -> ofRepeats(shape, id)).ifPresent(warnings::add);
    }
    return warnings;
  }

  private static String ofUnreadDeletes(Shape shape, Column mark) {
    return "some values of %s look like deletes, but those records count as any other. To erase their keys, check the op line under input and uncomment it before the first start"
        .formatted(Text.quote(shape.nameOf(mark)));
  }

  private static Optional<Column> repeatedId(Shape shape) {
    return shape.profile.usable(shape.each).stream()
        .filter(column -> column.isNamed(EVENT_ID) && !shape.key.columns().contains(column))
        .filter(id -> id.values.size() < id.rows && id.values.size() >= MOSTLY_UNIQUE * id.rows)
        .findFirst();
  }

  private static String ofRepeats(Shape shape, Column id) {
    String name = Text.quote(shape.nameOf(id));
    return "event ids repeat: %s of %s events have the %s of an earlier one, and a sum counts each again. To count each once, give the sum a stream with key: %3$s and op: {always: set} under input"
        .formatted(Figures.count(id.rows - id.values.size()), Figures.count(id.rows), name);
  }
}
