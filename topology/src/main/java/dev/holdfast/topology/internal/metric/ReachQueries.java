package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Answers reach queries over one shard's segments. Shards hold disjoint keys, so each estimates and
 * charges its own, their answers add up, and no sample leaves its shard.
 */
public final class ReachQueries<S extends ResettingSketch> {
  /** At 3 kB a name, the most that a record is sure to hold. */
  private static final int NAMES_PER_REPLY = 256;

  /** The ledger knows a repeated query by the hash of these bytes, so they must never change. */
  private static final Format QUERY_ID = new Format("query id", 1);

  private final ReachLedger<S> ledger;
  private final SeriesTable<S> table;

  ReachQueries(ReachLedger<S> ledger, SeriesTable<S> table) {
    this.ledger = ledger;
    this.table = table;
  }

  /** The ledger's id in the journal. No series key has a "!". */
  public static String ledgerId(String metric) {
    return metric + "!ledger";
  }

  public ReachLedger<S> ledger() {
    return ledger;
  }

  public void answer(ReachQuery query, KeyHasher hasher, long now, Consumer<ReachReply> replies) {
    Map<List<String>, SeriesEntry<S>> segments = table.groupsIn(WindowAssigner.Global.END);
    if (query.segments().isEmpty()) {
      listNames(
          query, segments.keySet().stream().map(group -> group.get(0)).toList(), now, replies);
      return;
    }
    List<S> chosen =
        query.segments().stream()
            .flatMap(name -> Stream.ofNullable(segments.get(List.of(name))))
            .map(segment -> segment.sketch)
            .toList();
    byte[] names = Envelope.wrap(QUERY_ID, out -> Envelope.writeTexts(out, query.segments()));
    replies.accept(
        reply(query, true, ledger.answer(hasher.of(names).fingerprint(), chosen, now), List.of()));
  }

  private void listNames(
      ReachQuery query, List<String> names, long now, Consumer<ReachReply> replies) {
    ReachLedger.Answer none = new ReachLedger.Answer(0, now, 0, Release.exactly(0));
    for (int from = 0; from <= names.size(); from += NAMES_PER_REPLY) {
      int to = from + NAMES_PER_REPLY;
      replies.accept(
          reply(query, to > names.size(), none, names.subList(from, Math.min(to, names.size()))));
    }
  }

  private ReachReply reply(
      ReachQuery query, boolean last, ReachLedger.Answer answer, List<String> names) {
    MetricHeader header = table.header;
    return new ReachReply(
        query.id(),
        header.spec.shard(),
        last,
        header.since,
        answer.time(),
        answer.sequence(),
        answer.release(),
        names,
        header.doubt);
  }
}
