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

  public Intake(EventStream stream) {
    this.stream = stream;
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
    if (event.op() == Event.Op.DEC) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "dec needs a turnstile stream; on this resettable one, use set or reset");
    }
    if (event.scope() == Event.Scope.PREFIX && !stream.keepsKeys()) {
      throw new Rejection(
          Rejection.Reason.BAD_OP, "a reset by prefix needs keep_keys: true on the stream");
    }
    return event;
  }
}
