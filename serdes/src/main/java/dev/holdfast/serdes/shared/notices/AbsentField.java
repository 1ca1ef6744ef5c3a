package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.tree.Marker;

/**
 * Notices a field that some records have and others lack, where every record should have every
 * field: in a table, or under a schema.
 */
final class AbsentField implements Check {
  private final Field field;
  private final boolean isTable;
  private final Notices notices;
  private boolean sawPresent;
  private boolean sawAbsent;

  AbsentField(Field field, boolean isTable, Notices notices) {
    this.field = field;
    this.isTable = isTable;
    this.notices = notices;
  }

  @Override
  public boolean see(Update update, Piece piece) {
    if (update.op() == Event.Op.RESET) {
      return true;
    }
    boolean isAbsent = update.row().get(field) == Marker.ABSENT;
    sawAbsent |= isAbsent;
    sawPresent |= !isAbsent;
    if (sawAbsent && sawPresent) {
      notices.raise(Notice.Kind.ABSENT_FIELD, field.name(), this::message);
    }
    return !(sawAbsent && sawPresent);
  }

  private String message() {
    return "some records have no field "
        + Text.quote(field.name())
        + (isTable
            ? ". Each record is taken for its whole row, so the field's earlier value does not hold on. Have the producer send whole rows"
            : ". If their schema is older than the field, they do not take its default: as a label it is \"\", and a filter finds null");
  }
}
