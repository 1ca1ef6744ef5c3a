package dev.holdfast.app.health;

import dev.holdfast.serdes.shared.Text;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Keeps asking what the service is waiting for, on a thread that no stall can hold up. */
public final class Watchdog implements AutoCloseable {
  /** Longer than the normal wait after a kill, and short enough to report within 30 seconds. */
  private static final Duration REPORT_AFTER = Duration.ofSeconds(15);

  private static final Duration INTERVAL = Duration.ofSeconds(2);

  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "watchdog"));
  private final Stalls stalls;
  private volatile Supplier<List<Wait>> source = List::of;

  /** It is normal to wait for a commit, so a stall must outlast two commit intervals. */
  public Watchdog(Duration commitInterval, PrintWriter log) {
    Duration twoCommits = commitInterval.multipliedBy(2);
    stalls =
        new Stalls(
            twoCommits.compareTo(REPORT_AFTER) > 0 ? twoCommits : REPORT_AFTER, log::println);
    var unused =
        thread.scheduleWithFixedDelay(this::check, 0, INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** Sets the one thing that is awaited, for a step of start-up. */
  public void waitFor(String what) {
    watch(() -> List.of(new Wait(what)));
  }

  public void watch(Supplier<List<Wait>> waits) {
    source = waits;
  }

  private void check() {
    List<Wait> waits;
    try {
      waits = source.get();
    } catch (RuntimeException e) {
      waits =
          List.of(new Wait("its own health check, which fails with " + Text.oneLine(e.toString())));
    }
    if (!thread.isShutdown()) {
      stalls.update(waits, TimeUnit.NANOSECONDS.toMillis(System.nanoTime()));
    }
  }

  /** Describes a wait of at least this long, as in "waiting 61 s for ...". */
  public Optional<String> lasting(Duration duration) {
    return stalls.lasting(duration);
  }

  /** Describes a wait that has lasted long enough to be logged as a stall. */
  public Optional<String> stall() {
    return stalls.reported();
  }

  /** Describes such a wait if it has no cause outside the process, so a restart could end it. */
  public Optional<String> stuck(Duration duration) {
    return stalls.stuck(duration);
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
