package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Answers reach queries over one shard's segments. Shards hold disjoint keys, so each estimates and
 * charges its own, their answers add up, and no sample leaves its shard.
 */
public final class ReachQueries {
  /** The most names that are sure to fit in one Kafka record, at up to 3 kB a name. */
  private static final int NAMES_PER_REPLY = 256;

  /** The ledger knows a repeated query by the hash of these bytes, so they must never change. */
  private static final Format QUERY_ID = new Format("query id", 1);

  public final ReachLedgers ledgers;
  private final SeriesTable<ResettingSketch> table;
  private final MetricHeader header;

  ReachQueries(ReachLedgers ledgers, SeriesTable<ResettingSketch> table) {
    this.ledgers = ledgers;
    this.table = table;
    this.header = table.header;
  }

  public void answer(ReachQuery query, KeyHasher hasher, long now, Consumer<ReachReply> replies) {
    Long end = windowEndOf(query, now);
    if (end == null || query.segments().isEmpty()) {
      listNames(query, end, now, replies);
    } else {
      replies.accept(reply(query, end, true, union(end, query.segments(), hasher, now), List.of()));
    }
  }

  /** If the shard does not have the window, it sends one reply with no names. */
  private void listNames(
      ReachQuery query, @Nullable Long end, long now, Consumer<ReachReply> replies) {
    List<String> names =
        end == null
            ? List.of()
            : table.inWindow(end).stream().map(segment -> segment.group().get(0)).toList();
    ReachLedger.Answer none = new ReachLedger.Answer(0, now, 0, Release.exactly(0));
    for (int from = 0; from <= names.size(); from += NAMES_PER_REPLY) {
      int to = from + NAMES_PER_REPLY;
      replies.accept(
          reply(
              query,
              end,
              to > names.size(),
              none,
              names.subList(from, Math.min(to, names.size()))));
    }
  }

  /** The end of the query's window. Null if that window has expired, or there is none yet. */
  private @Nullable Long windowEndOf(ReachQuery query, long now) {
    if (header.windows == null) {
      return WindowAssigner.Global.END;
    }
    if (query.time() == ReachQuery.LATEST) {
      // An event from a clock that runs ahead must not hide the present window.
      return table.windowEnds().floor(table.windows.endOf(now));
    }
    long end = table.windows.endOf(query.time());
    return end > header.windows.expiry() ? end : null;
  }

  private ReachLedger.Answer union(long end, List<String> names, KeyHasher hasher, long now) {

    List<ResettingSketch> chosen =
        names.stream()
            .flatMap(name -> Stream.ofNullable(table.find(end, List.of(name))))
            .map(segment -> segment.sketch())
            .toList();
    byte[] id = Envelope.wrap(QUERY_ID, out -> Envelope.writeTexts(out, names));
    return ledgers.of(end).answer(hasher.of(id).fingerprint(), chosen, now);
  }

  private ReachReply reply(
      ReachQuery query,
      @Nullable Long end,
      boolean last,
      ReachLedger.Answer answer,
      List<String> names) {
    long events = 0;
    Dropped dropped = Dropped.NONE;
    if (end != null) {
      for (String name : query.segments()) {
        SeriesEntry<?> segment = table.find(end, List.of(name));
        events += segment == null ? 0 : segment.events;
        dropped =
            dropped.plus(header.drops.of(end, table.idOf(end, List.of(name)), segment != null));
      }
    }
    return new ReachReply(
        query.id(),
        header.spec.shard(),
        last,
        header.since,
        answer.time(),
        answer.sequence(),
        answer.release(),
        names,
        header.doubt,
        end == null ? null : table.windows.windowEndingAt(end),
        header.progress(),
        events,
        dropped);
  }

  /** Reports each segment's own size to the combiner, as if the metric were published. */
  public void release(KeyHasher hasher, Consumer<Report> combiner) {
    combiner.accept(report(table.all(), hasher));
  }

  private Report report(List<SeriesEntry<ResettingSketch>> segments, KeyHasher hasher) {
    Map<String, Release> releases = new LinkedHashMap<>();
    Map<String, Long> events = new HashMap<>();
    for (SeriesEntry<ResettingSketch> segment : segments) {
      events.put(segment.id, segment.events);
      segment.events = 0;
      releases.put(segment.id, union(segment.windowEnd, segment.group(), hasher, 0).release());
    }
    return new Report(
        header.spec.name(),
        header.spec.shard(),
        header.since,
        true,
        expiry(),
        header.doubt,
        List.of(),
        releases,
        events,
        header.progress(),
        header.drops.takeUnreported(false),
        false,
        Map.of(),
        false);
  }

  private long expiry() {
    return header.windows == null ? EventClock.NEVER : header.windows.expiry();
  }

  /** Deletes the expired windows, after a last release if there is a combiner to take it. */
  public void expire(KeyHasher hasher, @Nullable Consumer<Report> combiner) {
    if (ledgers.anyEndsBy(expiry())) {
      if (combiner != null) {
        combiner.accept(report(table.endingBy(expiry()), hasher));
      }
      table.deleteEndingBy(expiry());
      ledgers.deleteEndingBy(expiry());
    }
  }

  /** The heap that the metric's ledgers take. The segments are counted elsewhere. */
  public long bytes() {
    return ledgers.bytes();
  }

  public void drain(JournaledState.Changes changes) {
    ledgers.drain(table, changes);
  }
}
