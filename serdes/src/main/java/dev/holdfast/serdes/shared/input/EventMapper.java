package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Ops.Action;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Tells what a row does to which key, by the same rules for every input format. */
final class EventMapper {
  private final InputMapping mapping;
  private final Fields fields;
  private final Fields.Own own;
  private final Keys keys;
  private final Ops nativeOps;
  private final Ops mappedOps;
  private final Amounts amounts;
  private final @Nullable Flattened flattened;

  /** The field that the mapping names for the op. */
  private final @Nullable Field mappedOp;

  /**
   * If the mapping says nothing about ops, a field "op" that nothing else uses. It is obeyed when
   * it holds one of Holdfast's op names.
   */
  private final @Nullable Field unmentionedOp;

  /** Asks for the fields that hold the op. */
  EventMapper(Fields fields, Amounts amounts) {
    this.amounts = amounts;
    mapping = fields.mapping();
    this.fields = fields;
    own = fields.own;
    keys = new Keys(fields);
    nativeOps = new Ops(Map.of(), mapping);
    mappedOps = new Ops(mapping.ops(), mapping);
    flattened = mapping.isTable() && fields.feed == null ? new Flattened(fields) : null;
    mappedOp = mapping.opField().map(name -> fields.use(Field.Role.OP, name)).orElse(null);
    boolean hasOps =
        mappedOp != null || mapping.hasFixedOp() || fields.feed != null || mapping.isNative();
    unmentionedOp = hasOps || fields.mentions("op") ? null : fields.marker("op");
  }

  /** Null if the row stands for no event. */
  @Nullable Update map(Row row, Piece piece) {
    if (flattened != null && row.kind == Row.Kind.MAPPED) {
      flattened.read(row);
    }
    Action action =
        switch (row.kind) {
          case NATIVE -> row.has(own.op()) ? nativeOps.parse(textOf(row, own.op())) : Action.INC;
          case MAPPED -> mappedAction(row);
          case CREATE, UPDATE -> Action.SET;
          case DELETE, TRUNCATE, TOMBSTONE -> Action.RESET;
          case SKIPPED -> null;
        };
    if (action == null) {
      return null;
    }
    Update update = new Update(action, row, new Values(row, fields, amounts));
    update.doubt = row.doubt;
    if (row.kind == Row.Kind.NATIVE) {
      readScope(update, row);
    }
    if (update.scope == Event.Scope.KEY && !keys.find(update, piece.record())) {
      return null;
    }
    if (row.mayHideKeyChange && update.expectation == Update.Expectation.NONE) {
      update.expectation = Update.Expectation.UPDATED_ROW;
    }
    return update;
  }

  private @Nullable Action mappedAction(Row row) {
    Action action;
    if (mappedOp != null) {
      action = mappedOps.parse(textOf(row, mappedOp));
    } else {
      Action ours =
          unmentionedOp == null || !row.has(unmentionedOp)
              ? null
              : Names.find(Ops.BY_NAME, row.textOrEmpty(unmentionedOp));
      // "erase" in this field only raises a notice. Deployed streams count such an event with the
      // default op, and an upgrade must not start erasing their keys.
      action = ours != null && ours != Action.ERASE ? ours : Action.of(mapping.defaultOp());
    }
    // A row replaces its earlier state, and never adds to it.
    return mapping.isTable() && action != null && action.op != Event.Op.RESET ? Action.SET : action;
  }

  private void readScope(Update update, Row row) {
    String prefix = row.text(own.prefix());
    boolean all = flag(row, own.all());
    if (prefix == null && !all) {
      return;
    }
    if (update.op != Event.Op.RESET) {
      throw new Rejection(Reason.BAD_OP, "\"prefix\" and \"all\" need the op reset or erase");
    }
    if (row.has(own.key()) || (prefix != null && all)) {
      throw new Rejection(Reason.BAD_KEY, "give only one of \"key\", \"prefix\" and \"all\"");
    }
    update.scope = all ? Event.Scope.ALL : Event.Scope.PREFIX;
    update.key = prefix == null ? "" : Keys.checked("prefix", prefix);
  }

  private static boolean flag(Row row, Field field) {
    String text = row.text(field);
    if (text != null && !text.equalsIgnoreCase("true") && !text.equalsIgnoreCase("false")) {
      throw field.reject(
          "\"" + field.name() + "\" must be true or false, but is " + Text.quote(text));
    }
    return Boolean.parseBoolean(text);
  }

  private static String textOf(Row row, Field field) {
    return Row.textOf(field, row.get(field));
  }
}
