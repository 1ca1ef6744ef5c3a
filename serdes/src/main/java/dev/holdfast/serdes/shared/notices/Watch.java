package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Update;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs the checks on one partition's events. Not thread-safe. */
public final class Watch {
  /** How long to wait before reporting a missing field, since few events may have it. */
  private static final long PATIENCE_MILLIS = 5000;

  private final List<Check> checks;
  private final Notices notices;
  private boolean sawEvents;
  private long firstTick;

  private Watch(List<Check> checks, Notices notices) {
    this.checks = checks;
    this.notices = notices;
  }

  /** A watch with no checks, for a private stream, whose notices would reveal its input. */
  public static Watch none() {
    return new Watch(new ArrayList<>(), Notices.ignored());
  }

  /** Call it after the metrics have asked for their fields. The checks ask for a few more. */
  public static Watch of(Fields fields, Notices notices) {
    InputMapping mapping = fields.mapping();
    List<Check> checks = new ArrayList<>();
    boolean isFeed = mapping.feed().isPresent();
    List<Field> labels = new ArrayList<>();
    for (Field field : fields.columns()) {
      if (field.named() && fields.isUsed(field)) {
        // A dotted path may go into a map, and a schema does not make every map have the same keys.
        boolean isOfSchema = mapping.decoder().isPresent() && !field.name().contains(".");
        if (!isFeed && !field.isOfHeader() && (mapping.isTable() || isOfSchema)) {
          checks.add(new AbsentField(field, mapping.isTable(), notices));
        }
        if (field.role() == Field.Role.LABEL) {
          labels.add(field);
        }
        checks.add(new MissingField(field, notices));
        if (field.role() == Field.Role.LABEL && !mapping.isNative() && !mapping.isTable()) {
          checks.add(new NarrowedReset(field, notices));
        }
        if (mapping.isTable()
            && (field.role() == Field.Role.LABEL || field.role() == Field.Role.FILTER)) {
          checks.add(Telltales.base64(field, notices));
        }
      }
    }
    checks.addAll(Telltales.of(fields, notices));
    checks.add(new KeySpellings(notices));
    checks.add(new Spellings(labels, notices));
    checks.add(isFeed ? Telltales.sourceTable(fields) : Telltales.feed(mapping, notices));
    if (!isFeed || mapping.isDebezium()) {
      checks.add(new TombstoneKeys(fields, notices));
    }
    if (mapping.isTable() && !isFeed) {
      checks.add(new NoDeletes(fields, notices));
    }
    return new Watch(checks, notices);
  }

  /** The update is null for a record that stands for no event. */
  public void see(@Nullable Update update, Piece piece) {
    sawEvents = true;
    if (update == null) {
      return;
    }
    if (update.mismatch() != null) {
      notices.raise(Notice.Kind.NOT_PRIMARY_KEY, "", update.mismatch()::describe);
    }
    for (int i = 0; i < checks.size(); i++) {
      try {
        if (!checks.get(i).see(update, piece)) {
          checks.remove(i--);
        }
      } catch (Rejection unread) {
        // A check may read the whole record. A fault in a part that no metric reads must not reject
        // the event.
      }
    }
  }

  public void onTick(long now) {
    if (sawEvents && firstTick == 0) {
      firstTick = now;
    }
    if (sawEvents && now - firstTick >= PATIENCE_MILLIS) {
      finish();
    }
  }

  /** Call it when the input has ended. */
  public void finish() {
    checks.forEach(Check::conclude);
  }
}
