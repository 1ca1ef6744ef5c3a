package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ReachReply;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every shard's replies to one reach query, and what they come to. */
public record ReachReplies(List<ReachReply> replies) {
  private static final String EXHAUSTED =
      "The budget of this union's keys is spent, so it has no estimate.";

  /** A window's segments. The window is null if the metric has none, or no shard has this one. */
  public record Listing(Series.@Nullable Window window, SortedSet<String> names) {}

  /** In shard order, so that the sum comes out the same every time. */
  public ReachReplies {
    replies = replies.stream().sorted(Comparator.comparingInt(ReachReply::shard)).toList();
  }

  public static NoSuchElementException expired(String metric) {
    return new NoSuchElementException(
        "that window of " + metric + " has expired; a longer retention keeps more");
  }

  /** Shards differ in their latest window until each has had an event in it. */
  public Listing listing() {
    Series.Window window =
        replies.stream()
            .flatMap(reply -> Stream.ofNullable(reply.window()))
            .max(Comparator.comparing(Series.Window::end))
            .orElse(null);
    SortedSet<String> names = new TreeSet<>();
    replies.stream()
        .filter(reply -> Objects.equals(reply.window(), window))
        .forEach(reply -> names.addAll(reply.segments()));
    return new Listing(window, Collections.unmodifiableSortedSet(names));
  }

  /**
   * The union's estimate.
   *
   * @throws NoSuchElementException if a shard has already dropped the series' window
   */
  public Estimate sum(Series series) {
    if (!replies.stream().allMatch(reply -> Objects.equals(reply.window(), series.window()))) {
      throw expired(series.metric());
    }
    Release sum = replies.stream().map(ReachReply::release).reduce(Release::plus).orElseThrow();
    long sequence = replies.stream().mapToLong(ReachReply::sequence).sum();
    long time = replies.stream().mapToLong(ReachReply::time).max().orElseThrow();
    long since = replies.stream().mapToLong(ReachReply::since).max().orElseThrow();
    if (sum.budget() == Release.Budget.SPENT) {
      // No number is given, since the sum of the remaining shards would be mistaken for the whole
      // count.
      return new Estimate(
          series,
          0,
          0,
          0,
          false,
          Estimate.Status.EXHAUSTED,
          sequence,
          Instant.ofEpochMilli(time),
          Instant.ofEpochMilli(since),
          EXHAUSTED);
    }
    String doubt =
        replies.stream()
            .flatMap(reply -> Stream.ofNullable(reply.doubt()))
            .findFirst()
            .map(Doubt::reason)
            .orElse(null);
    Progress progress =
        replies.stream().map(ReachReply::progress).reduce(Progress::and).orElseThrow();
    Dropped dropped = replies.stream().map(ReachReply::dropped).reduce(Dropped.NONE, Dropped::plus);
    // The shards count events from their last start only, but each key took at least one.
    long events = Math.max(replies.stream().mapToLong(ReachReply::events).sum(), (long) sum.low());
    Caveat caveat = Caveat.of(series, progress, doubt, dropped, events);
    return Publication.of(
        series, sum, false, caveat, progress.isFinal(series), sequence, time, since);
  }
}
