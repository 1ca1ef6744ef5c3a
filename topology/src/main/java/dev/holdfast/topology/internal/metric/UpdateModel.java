package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import java.util.EnumSet;
import java.util.Set;

/** Which ops a metric takes. All metrics of a stream must have the same model. */
public enum UpdateModel {
  RESETTABLE(
      Set.of(Event.Op.INC, Event.Op.SET, Event.Op.RESET),
      "dec needs a turnstile stream; this resettable one samples keys, so it can forget a key but not subtract from it. Use set or reset, or a sum with signed: true"),
  TURNSTILE(
      Set.of(Event.Op.INC, Event.Op.DEC),
      "this is a turnstile stream, which does not know a key's value and so cannot set or reset it; send dec with the amount to take away");

  @SuppressWarnings("ImmutableEnumChecker") // It is never changed.
  private final Set<Event.Op> ops;

  private final String refusal;

  UpdateModel(Set<Event.Op> ops, String refusal) {
    this.ops = EnumSet.copyOf(ops);
    this.refusal = refusal;
  }

  void check(Event.Op op) {
    if (!ops.contains(op)) {
      throw new Rejection(Rejection.Reason.BAD_OP, refusal);
    }
  }
}
