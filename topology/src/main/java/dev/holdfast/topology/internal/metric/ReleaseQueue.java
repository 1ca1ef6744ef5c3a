package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.topology.internal.messages.Report;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Releases one metric's changed series to the combiner. An idle series costs nothing. */
public final class ReleaseQueue<S extends ReleasingSketch> {
  /** Keeps a report well inside a Kafka record. */
  private static final int REPORT_BYTES = 128 << 10;

  private static final int BYTES_PER_RELEASE = 27;

  private final SeriesTable<S> table;
  private final MetricHeader header;
  private final List<SeriesEntry<S>> queue = new ArrayList<>();

  /** True at the start, since the combiner may lack any of the series. */
  private boolean fullReleaseDue = true;

  private long reportedExpiry = EventClock.NEVER;

  ReleaseQueue(SeriesTable<S> table) {
    this.table = table;
    this.header = table.header;
    table.listen(this::offer);
  }

  private void offer(SeriesEntry<S> series) {
    if (!series.queuedToRelease && series.sketch.needsRelease()) {
      series.queuedToRelease = true;
      queue.add(series);
    }
  }

  /** Makes the next release cover every series, whether or not it has changed. */
  public void requestFullRelease() {
    fullReleaseDue = true;
  }

  public void release(Consumer<Report> combiner) {
    List<SeriesEntry<S>> due = fullReleaseDue ? table.all() : List.copyOf(queue);
    queue.clear();
    if (fullReleaseDue || !due.isEmpty()) {
      report(due, fullReleaseDue, combiner);
    }
    fullReleaseDue = false;
  }

  /** Releases the expired windows for the last time, and deletes them. */
  public void expire(Consumer<Report> combiner) {
    if (header.windows == null || header.windows.expiry() == reportedExpiry) {
      return;
    }
    if (fullReleaseDue) {
      // Otherwise the combiner would publish these windows' final values as partial.
      release(combiner);
    }
    reportedExpiry = header.windows.expiry();
    report(table.endingBy(reportedExpiry), false, combiner);
    table.deleteEndingBy(reportedExpiry);
    queue.removeIf(series -> series.windowEnd <= reportedExpiry);
  }

  private void report(List<SeriesEntry<S>> due, boolean completes, Consumer<Report> combiner) {
    Map<String, Release> releases = new LinkedHashMap<>();
    int bytes = 0;
    for (SeriesEntry<S> series : due) {
      if (bytes > REPORT_BYTES) {
        combiner.accept(newReport(false, EventClock.NEVER, releases));
        releases = new LinkedHashMap<>();
        bytes = 0;
      }
      releases.put(series.id, series.sketch.release());
      bytes += series.id.length() + BYTES_PER_RELEASE;
      series.queuedToRelease = false;
      // Any noise that the release drew must be saved.
      table.onChange(series);
    }
    combiner.accept(newReport(completes, reportedExpiry, releases));
  }

  private Report newReport(boolean completes, long expiry, Map<String, Release> releases) {
    return new Report(
        header.spec.name(),
        header.spec.shard(),
        header.since,
        completes,
        expiry,
        header.doubt,
        releases);
  }
}
