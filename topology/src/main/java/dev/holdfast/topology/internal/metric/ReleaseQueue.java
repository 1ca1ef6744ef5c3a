package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.Report;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Releases one metric's changed series to the combiner. An idle series costs nothing. */
public final class ReleaseQueue<S extends ReleasingSketch> {
  /** Keeps a report well inside a Kafka record. */
  private static final int REPORT_BYTES = 128 << 10;

  private static final int BYTES_PER_ENTRY = 35;

  private static final int MANY_SERIES = 1000;

  private final SeriesTable<S> table;
  private final MetricHeader header;
  private final SeriesQueue<S> queue = new SeriesQueue<>();

  /** True at the start, since the combiner may lack any of the series. */
  private boolean fullReleaseDue = true;

  private long reportedExpiry = EventClock.NEVER;

  /** Null until the first report. */
  private @Nullable Progress reportedProgress;

  /** How many keys each series should list. */
  private final int places;

  ReleaseQueue(SeriesTable<S> table) {
    this(table, 0);
  }

  ReleaseQueue(SeriesTable<S> table, int places) {
    this.places = places;
    this.table = table;
    this.header = table.header;
    table.listen(this::offer);
  }

  private void offer(SeriesEntry<S> series) {
    if (!series.queuedToRelease && (unreportedEvents(series) > 0 || series.peek().needsRelease())) {
      series.queuedToRelease = true;
      queue.add(series);
    }
  }

  public MetricHeader header() {
    return header;
  }

  /**
   * Notes which windows ended before the restore, in case the combiner was never told, and asks for
   * a full release.
   */
  public void onRestored() {
    if (header.windows != null) {
      long held =
          table.windowEnds().isEmpty()
              ? Long.MAX_VALUE
              : header.windows.windows().startOf(table.windowEnds().first() - 1);
      reportedExpiry = Math.min(header.windows.expiry(), held);
    }
    requestFullRelease();
  }

  /** Makes the next release cover every series, whether or not it has changed. */
  public void requestFullRelease() {
    fullReleaseDue = true;
  }

  /**
   * Whether the next release is large, and may be put off. The combiner then already calls every
   * estimate partial, and goes on doing so until this shard has reported again.
   */
  public boolean canWait() {
    return queue.size() > MANY_SERIES
        && !fullReleaseDue
        && !header.drops.hasUnreported()
        && header.progress().equals(reportedProgress)
        && header.progress().lag().isBehind();
  }

  public void release(Consumer<Report> combiner) {
    table.applyDeferred();
    List<SeriesEntry<S>> changed = new ArrayList<>(queue.takeAll());
    (fullReleaseDue ? table.all() : changed).forEach(table::prepareRelease);
    changed.addAll(queue.takeAll());
    List<SeriesEntry<S>> due = fullReleaseDue ? table.all() : changed;
    Progress progress = header.progress();
    if (fullReleaseDue
        || !due.isEmpty()
        || header.drops.hasUnreported()
        || !header.departures.isEmpty()
        || !progress.equals(reportedProgress)) {
      report(due, fullReleaseDue, progress, combiner);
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
    table.applyDeferred();
    reportedExpiry = header.windows.expiry();
    if (header.spec.isTable()) {
      // Rows are never late, so more may have been on their way to a window that ends early.
      table
          .windowEnds()
          .subSet(header.windows.plannedExpiry(), false, reportedExpiry, true)
          .forEach(header.drops::addToWindow);
    }
    report(table.endingBy(reportedExpiry), false, requireNonNull(reportedProgress), combiner);
    table.deleteEndingBy(reportedExpiry);
    queue.dropLeft();
  }

  /**
   * Sends the releases, in several reports if they are many. The combiner may publish between two
   * reports, so only the last one carries the new progress.
   */
  private void report(
      List<SeriesEntry<S>> due, boolean completes, Progress progress, Consumer<Report> combiner) {
    Draft draft = new Draft(progress.and(requireNonNullElse(reportedProgress, progress)), combiner);
    header.departures.take().forEach(draft::addRemoved);
    header.drops.takeUnreported(completes).forEach(draft::add);
    for (SeriesEntry<S> series : due) {
      Release release = series.sketch().release();
      Map<String, Release> keys = series.sketch().releaseKeys();
      draft.add(series.id, release, keys, unreportedEvents(series));
      table.onListed(series, keys.keySet());
      if (keys.size() < places && release.high() > 0) {
        header.shortage.onShortList();
      }
      series.events = 0;
      series.isReported = true;
      series.queuedToRelease = false;
      // Any noise that the release drew must be saved.
      table.onChange(series);
    }
    draft.send(completes, reportedExpiry, progress);
    reportedProgress = progress;
  }

  /** Not even the number of a private stream's events may leave its shard. */
  private long unreportedEvents(SeriesEntry<S> series) {
    return header.spec.isPrivate() ? 0 : series.events;
  }

  /** Collects a report, and sends it early when it is full. */
  private final class Draft {
    private final Progress meanwhile;
    private final Consumer<Report> combiner;
    private List<String> removed = new ArrayList<>();
    private Map<String, Release> releases = new LinkedHashMap<>();
    private Map<String, Map<String, Release>> lists = new HashMap<>();
    private Map<String, Long> events = new HashMap<>();
    private Map<Dropped.Cell, Long> dropped = new HashMap<>();
    private int bytes;

    Draft(Progress meanwhile, Consumer<Report> combiner) {
      this.meanwhile = meanwhile;
      this.combiner = combiner;
    }

    void addRemoved(String series) {
      makeRoom(series.length() + BYTES_PER_ENTRY);
      removed.add(series);
    }

    void add(Dropped.Cell cell, long count) {
      makeRoom(BYTES_PER_ENTRY);
      dropped.put(cell, count);
    }

    void add(String series, Release release, Map<String, Release> keys, long taken) {
      makeRoom(series.length() + BYTES_PER_ENTRY);
      releases.put(series, release);
      if (!keys.isEmpty()) {
        lists.put(series, keys);
        keys.keySet().forEach(key -> bytes += 3 * key.length() + BYTES_PER_ENTRY);
      }
      if (taken > 0) {
        events.put(series, taken);
      }
    }

    private void makeRoom(int more) {
      if (bytes > REPORT_BYTES) {
        send(false, EventClock.NEVER, meanwhile);
      }
      bytes += more;
    }

    void send(boolean completes, long expiry, Progress progress) {
      MetricSpec spec = header.spec;
      combiner.accept(
          new Report(
              spec.name(),
              spec.shard(),
              header.since,
              completes,
              expiry,
              header.doubt,
              removed,
              releases,
              events,
              progress,
              dropped,
              spec.measure().signed(),
              lists,
              false));
      lists = new HashMap<>();
      removed = new ArrayList<>();
      releases = new LinkedHashMap<>();
      events = new HashMap<>();
      dropped = new HashMap<>();
      bytes = 0;
    }
  }
}
