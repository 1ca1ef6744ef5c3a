package dev.holdfast.serdes.shared;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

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

  /** What the reader would have to be told to accept the input. */
  public enum Ambiguity {
    ENCODING,
    DATE_ORDER
  }

  private final Reason reason;
  private final @Nullable Ambiguity ambiguity;

  public Rejection(Reason reason, String detail) {
    this(reason, detail, null);
  }

  public Rejection(Reason reason, String detail, @Nullable Ambiguity ambiguity) {
    super(detail, null, false, false);
    this.reason = reason;
    this.ambiguity = ambiguity;
  }

  public @Nullable Ambiguity ambiguity() {
    return ambiguity;
  }

  /** The reason as users see it. */
  public String reason() {
    return Text.lower(reason);
  }

  public String detail() {
    return requireNonNull(getMessage());
  }
}
