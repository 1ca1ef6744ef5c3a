package dev.holdfast.topology;

/** The stored state cannot be used as configured. The message says why, and the way out. */
public final class StateMismatchException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public StateMismatchException(String message) {
    super(message);
  }
}
