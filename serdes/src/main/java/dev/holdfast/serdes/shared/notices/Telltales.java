package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.feeds.Feed;
import dev.holdfast.serdes.shared.feeds.Feeds;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Ops;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Row;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Checks for a field whose presence, or one value of it, gives a mistake away. */
final class Telltales {
  private static final Pattern BASE64 =
      Pattern.compile("(?:[A-Za-z0-9+/]{4}){0,5}[A-Za-z0-9+/]{2}(?:==|[A-Za-z0-9+/]=)");

  /** How many records are read whole, to look for an envelope. */
  private static final int SEARCHED = 20;

  private Telltales() {}

  /** Checks for fields that the mapping leaves unread, although they look meant to be read. */
  static List<Check> of(Fields fields, Notices notices) {
    InputMapping mapping = fields.mapping();
    List<Check> checks = new ArrayList<>();
    if (fields.wantsDelta()
        && mapping.delta().isEmpty()
        && !mapping.isNative()
        && !fields.mentions("delta")) {
      checks.add(unused(fields.marker("delta"), notices, "every event counts 1"));
    }
    if (fields.wantsTime()
        && mapping.time().isEmpty()
        && !mapping.isNative()
        && !fields.mentions("time")) {
      checks.add(
          unused(fields.marker("time"), notices, "time goes by when the record was written"));
    }
    if (mapping.hasFixedOp() && !fields.mentions("op")) {
      Field op = fields.marker("op");
      checks.add(
          when(
              row ->
                  Names.find(Ops.BY_NAME, row.textOrEmpty(op)) == Ops.Action.RESET
                      && mapping.defaultOp() != Event.Op.RESET,
              () ->
                  notices.raise(
                      Notice.Kind.UNUSED_FIELD,
                      "op",
                      () ->
                          "some events have the op delete or reset, which op: {always: ...} overrides. To honour it, set op: {field: op}")));
    }
    if (!mapping.isNative()
        && mapping.feed().isEmpty()
        && !fields.mentions("op")
        && mapping.opField().isEmpty()) {
      checks.add(unreadErase(fields.marker("op"), notices));
    }
    if (!mapping.isTable()) {
      checks.add(flattened(fields, notices));
    }
    for (String name : mapping.times().keySet()) {
      if (!fields.mentions(name) && !(mapping.isNative() && Names.match(name, "time"))) {
        notices.raise(
            Notice.Kind.UNUSED_FIELD,
            "times " + name,
            () -> "input.times names the field " + Text.quote(name) + ", which no metric reads");
      }
    }
    return checks;
  }

  private static Check unused(Field field, Notices notices, String effect) {
    return when(
        row -> row.has(field),
        () ->
            notices.raise(
                Notice.Kind.UNUSED_FIELD,
                field.name(),
                () ->
                    "the field \"%1$s\" is unused, so %2$s. To read it, set %1$s: %1$s under input"
                        .formatted(field.name(), effect)));
  }

  private static Check unreadErase(Field op, Notices notices) {
    return when(
        row -> row.has(op) && Names.match(row.textOrEmpty(op), "erase"),
        () ->
            notices.raise(
                Notice.Kind.UNUSED_FIELD,
                "erase",
                () ->
                    "some events have the op erase, but erase nothing, since the mapping does not name their op field. To honour it, set op: {field: op}"));
  }

  private static Check flattened(Fields fields, Notices notices) {
    Field deleted = fields.marker("__deleted");
    Field op = fields.marker("__op");
    return when(
        row -> row.has(deleted) || row.has(op), () -> misread(false, "table: true", notices));
  }

  /** Looks for a change feed's envelope in the first records. */
  static Check feed(InputMapping mapping, Notices notices) {
    AtomicInteger left = new AtomicInteger(SEARCHED);
    return (update, piece) -> {
      Object record = ConnectEnvelope.open(piece.whole());
      // A transform may have taken Debezium's op away.
      boolean hasImage =
          record instanceof Struct struct
              && struct.has("after")
              && struct.get("source") instanceof Struct;
      String format =
          Feeds.recognise(record)
              .map(Feed::format)
              .orElse(hasImage && !mapping.isTable() ? "debezium" : null);
      if (format != null) {
        misread(mapping.isTable(), "format: " + format, notices);
      }
      return format == null && left.decrementAndGet() > 0;
    };
  }

  private static void misread(boolean isTable, String setting, Notices notices) {
    notices.raise(
        Notice.Kind.TABLE_AS_EVENTS,
        "",
        () ->
            "the records look like changes to a table, but are read as %s, so deleted and changed rows may stay counted. Set %s under input"
                .formatted(isTable ? "plain rows" : "events", setting));
  }

  static Check sourceTable(Fields fields) {
    return new Check() {
      @Override
      public boolean see(Update update, Piece piece) {
        return true;
      }

      @Override
      public void conclude() {
        fields.tables().conclude();
      }
    };
  }

  static Check base64(Field field, Notices notices) {
    return when(
        row ->
            row.textOrEmpty(field).endsWith("=")
                && BASE64.matcher(row.textOrEmpty(field)).matches(),
        () ->
            notices.raise(
                Notice.Kind.BASE64,
                field.name(),
                () ->
                    "the column "
                        + Text.quote(field.name())
                        + " looks like a decimal in base64. Set decimal.handling.mode to string on the connector, or value.converter.schemas.enable to true"));
  }

  private static Check when(Predicate<Row> shows, Runnable raise) {
    return (update, piece) -> {
      boolean found = shows.test(update.row());
      if (found) {
        raise.run();
      }
      return !found;
    };
  }
}
