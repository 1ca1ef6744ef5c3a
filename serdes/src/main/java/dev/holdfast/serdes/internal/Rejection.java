package dev.holdfast.serdes.internal;

import static java.util.Objects.requireNonNull;

/** Says why one event cannot be applied. It is routine, so it records no stack trace. */
public final class Rejection extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** A short fixed list, which makes it safe as a header value and a metric label. */
  public enum Reason {
    MALFORMED,
    BAD_OP,
    BAD_KEY,
    BAD_DELTA,
    BAD_LABELS,
    BAD_TIME,
    LATE,
    FUTURE,
    TOO_MANY_GROUPS,
    TOO_LARGE
  }

  private final Reason reason;

  public Rejection(Reason reason, String detail) {
    super(detail, null, false, false);
    this.reason = reason;
  }

  /** The reason as users see it. */
  public String reason() {
    return Text.lower(reason);
  }

  public String detail() {
    return requireNonNull(getMessage());
  }
}
