package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.internal.EventParser;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.topology.EventStream;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Parses a stream's records, and refuses what no shard could apply. Thread-safe. */
public final class Intake {
  private final EventStream stream;
  private final EventParser parser;
  private final boolean turnstile;
  final boolean windowed;

  public Intake(EventStream stream) {
    this.stream = stream;
    this.windowed = stream.metrics().stream().anyMatch(metric -> metric.windowing().isPresent());
    this.turnstile = stream.metrics().get(0).isTurnstile();
    InputMapping input = stream.input();
    this.parser = new EventParser(input.isNative() ? input : input.withLabels(labelsOf(stream)));
  }

  /** The labels that the stream's mapping lists, and those that its metrics need. */
  public static List<String> labelsOf(EventStream stream) {
    return Stream.concat(
            stream.input().labels().stream(),
            stream.metrics().stream().flatMap(metric -> metric.groupBy().stream()))
        .distinct()
        .toList();
  }

  /**
   * Returns the record's event, or null if it stands for none.
   *
   * @throws Rejection if the stream cannot take it
   */
  public @Nullable Event read(byte @Nullable [] key, byte @Nullable [] value) {
    Event event = parser.parse(key, value);
    if (event == null) {
      return null;
    }
    if (turnstile && (event.op() == Event.Op.SET || event.op() == Event.Op.RESET)) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "this is a turnstile stream, which does not know a key's value and so cannot set or reset it; send dec with the amount to take away");
    }
    if (!turnstile && event.op() == Event.Op.DEC) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "dec needs a turnstile stream; this resettable one samples keys, so it can forget a key but not subtract from it. Use set or reset");
    }
    if (stream.isPrivate() && event.delta() != 1) {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA,
          "a private stream takes a delta of 1 alone, since its noise is sized to hide one insert or delete");
    }
    if (event.scope() == Event.Scope.PREFIX && !stream.keepsKeys()) {
      throw new Rejection(
          Rejection.Reason.BAD_OP, "a reset by prefix needs keep_keys: true on the stream");
    }
    return event;
  }

  /** For a producer: what the stream is sure to say of the event's time, whatever its state. */
  public void checkTime(Event event) {
    if (windowed && event.time() != null && event.op() != Event.Op.RESET) {
      WindowClock.refuseFuture(event.time().toEpochMilli(), System.currentTimeMillis());
    }
  }
}
