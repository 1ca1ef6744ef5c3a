package dev.holdfast.serdes.shared;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Says why an event cannot be applied, to some metrics or to any. It is routine, so it records no
 * stack trace.
 */
public final class Rejection extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** A short fixed list, which makes it safe as a header value and a metric label. */
  public enum Reason {
    MALFORMED,
    UNKNOWN_SCHEMA,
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
  private List<String> metrics = List.of();
  private @Nullable String doubt;

  public Rejection(Reason reason, String detail) {
    this(reason, detail, null);
  }

  public Rejection(Reason reason, String detail, @Nullable Ambiguity ambiguity) {
    super(detail, null, false, false);
    this.reason = reason;
    this.ambiguity = ambiguity;
  }

  /** The same cause in other words. */
  public Rejection withDetail(String detail) {
    return new Rejection(reason, detail, ambiguity);
  }

  /** For an event that the stream's other metrics have taken, or a row that has left these. */
  public Rejection by(List<String> refusing) {
    Rejection partial =
        withDetail("not counted in " + String.join(", ", refusing) + ": " + detail());
    partial.metrics = List.copyOf(refusing);
    return partial;
  }

  /** For a change to a table that leaves some row stale. The reason goes into the estimates. */
  public Rejection withDoubt(String why) {
    Rejection doubtful = withDetail(detail());
    doubtful.doubt = why;
    return doubtful;
  }

  /** Empty if the event changed nothing. */
  public List<String> metrics() {
    return metrics;
  }

  public @Nullable String doubt() {
    return doubt;
  }

  public boolean is(Reason other) {
    return reason == other;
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
