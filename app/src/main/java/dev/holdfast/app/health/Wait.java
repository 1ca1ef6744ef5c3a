package dev.holdfast.app.health;

/**
 * Something that the service is waiting for. It becomes a stall when it has made no progress for
 * long enough.
 *
 * @param what completes "Waiting for ..."
 * @param progress any number that changes as the wait gets nearer its end; it is never shown
 * @param isOwn whether the wait is for this process's own work
 */
public record Wait(String what, long progress, boolean isOwn) {
  static final long UNKNOWN = -1;

  public Wait(String what, long progress) {
    this(what, progress, false);
  }

  /** A wait with no measure of progress. */
  public Wait(String what) {
    this(what, UNKNOWN);
  }
}
