package dev.holdfast.app.health;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Times each {@link Wait}, and reports those that last. Times are from a monotonic clock, in ms.
 */
final class Stalls {
  private static final long REPEAT_MILLIS = 60_000;

  private final long reportAfter;
  private final Consumer<String> log;
  private Map<Wait, Long> since = Map.of();
  private @Nullable Wait reported;
  private long reportedAt;

  Stalls(Duration reportAfter, Consumer<String> log) {
    this.reportAfter = reportAfter.toMillis();
    this.log = log;
  }

  /** Takes the present waits, with causes before their effects. */
  synchronized void update(List<Wait> waits, long now) {
    Map<Wait, Long> updated = new LinkedHashMap<>();
    waits.forEach(wait -> updated.put(wait, since.getOrDefault(wait, now)));
    since = updated;
    Wait stall = firstLasting(reportAfter, now).orElse(null);
    if (stall == null && reported != null) {
      log.accept("Resumed: no longer waiting for " + reported.what());
    } else if (stall != null && (!stall.equals(reported) || now - reportedAt >= REPEAT_MILLIS)) {
      log.accept("Stalled: " + describe(stall, now));
      reportedAt = now;
    }
    reported = stall;
  }

  /** The first wait that has lasted so long, as a clause. */
  synchronized Optional<String> lasting(Duration duration, long now) {
    return firstLasting(duration.toMillis(), now).map(wait -> describe(wait, now));
  }

  private Optional<Wait> firstLasting(long millis, long now) {
    return since.entrySet().stream()
        .filter(wait -> now - wait.getValue() >= millis)
        .map(Map.Entry::getKey)
        .findFirst();
  }

  private String describe(Wait wait, long now) {
    return "waiting " + (now - since.getOrDefault(wait, now)) / 1000 + " s for " + wait.what();
  }
}
