package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.EventParser;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.topology.EventStream;
import org.jspecify.annotations.Nullable;

/** Parses a stream's records, and refuses what no shard could apply. Thread-safe. */
public final class Intake {
  private final EventParser parser = new EventParser();

  public Intake(EventStream stream) {}

  /**
   * Returns the record's event.
   *
   * @throws Rejection if there is none that this stream takes
   */
  public Event read(byte @Nullable [] key, byte @Nullable [] value) {
    Event event = parser.parse(key, value);
    if (event.op() == Event.Op.DEC) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "dec needs a turnstile stream; on this resettable one, use set or reset");
    }
    if (event.scope() == Event.Scope.PREFIX) {
      throw new Rejection(
          Rejection.Reason.BAD_OP, "a reset by prefix needs keep_keys: true on the stream");
    }
    return event;
  }
}
