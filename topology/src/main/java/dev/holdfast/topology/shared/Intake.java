package dev.holdfast.topology.shared;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.input.EventReader;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Pieces;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.serdes.shared.notices.Watch;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.Selectors;
import it.unimi.dsi.fastutil.io.FastByteArrayInputStream;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a stream's records, and rejects the events that no shard could apply. Not thread-safe. */
public final class Intake {
  /**
   * An event that a producer may send, and the rejection by those metrics that will not count it.
   */
  public record Checked(Update update, @Nullable Rejection rejection) {}

  private final EventStream stream;
  private final Fields fields;
  private final Selectors selectors;
  private final Notices notices;
  private final Watch watch;
  private final EventReader reader;
  private final Pieces pieces;

  private Intake(EventStream stream, Notices notices, boolean isFile) {
    this.stream = stream;
    // Nothing of a private stream's input may be shown.
    this.notices = stream.isPrivate() ? Notices.ignored() : notices;
    this.fields = new Fields(stream.input(), this.notices);
    if (MetricSpecs.counted(stream).stream().anyMatch(Intake::hasLocalWindows)) {
      fields.expectZone();
    }
    List<MetricKind> kinds =
        MetricSpecs.counted(stream).stream().map(metric -> MetricKind.of(metric.plan())).toList();
    this.selectors =
        new Selectors(MetricSpecs.of(stream, 0), kinds, fields, stream.rejectsByMetric());
    this.watch = stream.isPrivate() ? Watch.none() : Watch.of(fields, notices);
    this.reader = new EventReader(fields, new Amounts(stream.input(), isFile));
    this.pieces = new Pieces(fields);
  }

  private static boolean hasLocalWindows(Metric metric) {
    return metric
        .windowing()
        .map(Windowing::zone)
        .filter(zone -> !zone.normalized().equals(ZoneOffset.UTC))
        .isPresent();
  }

  /** For records that are on the stream's topic, or bound for it. */
  public static Intake ofTopic(EventStream stream, Notices notices) {
    return new Intake(stream, notices, false);
  }

  /** For a file that is read whole, by this one reader. */
  static Intake ofFile(EventStream stream, Notices notices) {
    return new Intake(stream, notices, true);
  }

  public Fields fields() {
    return fields;
  }

  public Notices notices() {
    return notices;
  }

  /** Decodes records into the events that the other methods take. */
  public Pieces pieces() {
    return pieces;
  }

  /**
   * Returns what the metrics take from the event, or null if it stands for none.
   *
   * @throws Rejection if no metric could read it. What single metrics refuse is in the change.
   */
  public @Nullable Change read(Piece piece) {
    Update update = reader.read(piece);
    watch.see(update, piece);
    return select(update);
  }

  /**
   * As {@link #read}, for a rerouted event. The checks for notices are skipped, since the first
   * partition has run them.
   */
  @Nullable Change reread(Piece piece) {
    return select(reader.read(piece));
  }

  /** Reads a change that a shard of the same layout has written. */
  public Change decode(byte[] change) {
    try {
      return selectors.read(new FastByteArrayInputStream(change));
    } catch (IOException e) {
      throw new IllegalArgumentException("a rerouted change is damaged", e);
    }
  }

  private @Nullable Change select(@Nullable Update update) {
    if (update == null) {
      return null;
    }
    Change change = selectors.select(update);
    if (update.scope() == Event.Scope.PREFIX && !stream.keepsKeys()) {
      throw new Rejection(
          Rejection.Reason.BAD_OP, "a reset by prefix needs keep_keys: true on the stream");
    }
    if (update.isTruncate() && stream.topics().size() > 1) {
      throw new Rejection(
              Rejection.Reason.BAD_OP,
              "a stream of several topics cannot tell which rows a truncate removes; give the table a stream of its own")
          .withDoubt(Doubt.AMBIGUOUS_TRUNCATE);
    }
    return change;
  }

  /**
   * For producers: reads the record as the stream would, as far as that needs no state. Null if it
   * stands for no event.
   *
   * @throws Rejection if the stream would take nothing of it
   */
  public @Nullable Checked check(Piece piece) {
    Change change = read(piece);
    if (change == null) {
      return null;
    }
    change.checkFuture(System.currentTimeMillis());
    Rejection rejection = change.rejectForAll();
    rejection = rejection == null ? change.rejection() : rejection;
    if (rejection != null && rejection.metrics().isEmpty()) {
      throw rejection;
    }
    return new Checked(change.update(), rejection);
  }

  /** Call it once the partition's clocks have judged the event. */
  public void onAdmitted(Change change) {
    if (change.isPassedOver() && !stream.input().isTable()) {
      notices.raise(
          Notice.Kind.OUT_OF_ORDER,
          "",
          () ->
              "some events come more than expire_after behind later ones, and were passed over. Keys expire by their last event to arrive, so put the events in time order");
    }
  }

  /** Call it once the shard has applied the event. */
  public void onApplied(Change change) {
    if (change.isRowOfTwoTopics()) {
      notices.raise(
          Notice.Kind.SHARED_ROWS,
          "",
          () ->
              "two of the stream's topics have rows with the same key. They are one row here, which a change on either replaces or deletes. If they are different rows, give each table a stream of its own");
    }
  }

  /** Raises the notices that have waited long enough for input that would clear them. */
  public void onTick(long now) {
    watch.onTick(now);
  }

  /** Raises the notices that were still waiting for more input, since the input has ended. */
  public void finish() {
    watch.finish();
  }
}
