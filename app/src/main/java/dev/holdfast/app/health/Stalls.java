package dev.holdfast.app.health;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Times each {@link Wait}, and reports those that last. Times are from a monotonic clock, in ms.
 *
 * <p>A wait with a measure of progress can disappear and return, as when a task fails and is
 * restored again and again. If it returns with the same progress, its clock goes on from where it
 * stopped.
 */
final class Stalls {
  private static final long REPEAT_MILLIS = 60_000;

  private record Timed(Wait awaited, long millis) {
    String describe() {
      return "waiting " + millis / 1000 + " s for " + awaited.what();
    }
  }

  private final long reportAfter;
  private final Consumer<String> log;
  private final Map<String, Timed> lastSeen = new HashMap<>();
  private List<Timed> current = List.of();
  private long updatedAt;
  private long waitedForOthersAt = Long.MIN_VALUE;
  private @Nullable Wait reported;
  private long reportedAt;

  Stalls(Duration reportAfter, Consumer<String> log) {
    this.reportAfter = reportAfter.toMillis();
    this.log = log;
  }

  /** Takes the present waits, with causes before their effects. */
  synchronized void update(List<Wait> waits, long now) {
    Set<Timed> ongoing = Set.copyOf(current);
    current = waits.stream().map(wait -> time(wait, ongoing, now)).toList();
    current.forEach(timed -> lastSeen.put(timed.awaited.what(), timed));
    updatedAt = now;
    waitedForOthersAt = waits.stream().allMatch(Wait::isOwn) ? waitedForOthersAt : now;
    report(firstLasting(reportAfter).orElse(null), now);
  }

  private Timed time(Wait wait, Set<Timed> ongoing, long now) {
    Timed before = lastSeen.get(wait.what());
    if (before == null || !before.awaited.equals(wait)) {
      return new Timed(wait, 0);
    }
    if (ongoing.contains(before)) {
      return new Timed(wait, before.millis + now - updatedAt);
    }
    return wait.progress() == Wait.UNKNOWN ? new Timed(wait, 0) : before;
  }

  private void report(@Nullable Timed stall, long now) {
    if (stall == null && reported != null) {
      log.accept("Resumed: no longer waiting for " + reported.what());
    } else if (stall != null
        && (!stall.awaited.equals(reported) || now - reportedAt >= REPEAT_MILLIS)) {
      log.accept("Stalled: " + stall.describe());
      reportedAt = now;
    }
    reported = stall == null ? null : stall.awaited;
  }

  /** Describes the first wait that has lasted at least this long. */
  synchronized Optional<String> lasting(Duration duration) {
    return firstLasting(duration.toMillis()).map(Timed::describe);
  }

  /** Like {@link #lasting}, but empty if anything outside the process was awaited meanwhile. */
  synchronized Optional<String> stuck(Duration duration) {
    return waitedForOthersAt < updatedAt - duration.toMillis()
        ? lasting(duration)
        : Optional.empty();
  }

  Optional<String> reported() {
    return lasting(Duration.ofMillis(reportAfter));
  }

  private Optional<Timed> firstLasting(long millis) {
    return current.stream().filter(timed -> timed.millis >= millis).findFirst();
  }
}
