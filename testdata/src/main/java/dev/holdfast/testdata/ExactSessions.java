package dev.holdfast.testdata;

import dev.holdfast.sketches.Statistic;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** The truth for keys that expire, from a plain dictionary. Times are epoch milliseconds. */
public final class ExactSessions {
  private record Session(double value, long lastEvent) {}

  private final Statistic statistic;
  private final long period;
  private final Map<Long, Session> sessions = new HashMap<>();
  private long clock = Long.MIN_VALUE / 2;

  public ExactSessions(Statistic statistic, Duration period) {
    this.statistic = statistic;
    this.period = period.toMillis();
  }

  public void increment(long key, double delta, long time) {
    advanceTo(time);
    if (isLive(time)) {
      Session before = sessions.get(key);
      sessions.put(
          key,
          new Session(
              delta + (before != null && isLive(before.lastEvent()) ? before.value() : 0), time));
    }
  }

  public void reset(long key) {
    sessions.remove(key);
  }

  public void advanceTo(long time) {
    clock = Math.max(clock, time);
  }

  public double value() {
    sessions.values().removeIf(session -> !isLive(session.lastEvent()));
    return sessions.values().stream()
        .mapToDouble(session -> statistic.apply(session.value()))
        .sum();
  }

  private boolean isLive(long time) {
    return time + period > clock;
  }
}
