package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.Format;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Sealed;
import dev.holdfast.sketches.internal.reach.BottomK;
import dev.holdfast.sketches.internal.reach.Ledger;
import java.util.List;
import java.util.function.Consumer;

/**
 * Answers reach queries over one shard's segments. Shards hold disjoint keys, so each estimates and
 * charges its own, their answers add, and no sample leaves its shard.
 */
final class ReachShard {
  /** No series key has this character. */
  static final String LEDGER_SUFFIX = "!ledger";

  /** At 3 kB a name, the most that a record is sure to hold. */
  private static final int NAMES_PER_REPLY = 256;

  /** The ledger knows a repeated query by the hash of these bytes, so they must never change. */
  private static final Format QUERY_ID = new Format("query id", 1);

  final Ledger ledger;
  private final MetricShard segments;
  private final int shard;

  ReachShard(Ledger ledger, MetricShard segments, int shard) {
    this.ledger = ledger;
    this.segments = segments;
    this.shard = shard;
  }

  void answer(ReachQuery query, Key key, long now, Consumer<ReachReply> replies) {
    if (query.segments().isEmpty()) {
      List<String> names = segments.groups().stream().map(group -> group.get(0)).toList();
      for (int from = 0; from <= names.size(); from += NAMES_PER_REPLY) {
        int to = from + NAMES_PER_REPLY;
        replies.accept(
            new ReachReply(
                query.id(),
                shard,
                to > names.size(),
                segments.since,
                now,
                0,
                Release.exactly(0),
                names.subList(from, Math.min(to, names.size())),
                segments.doubt));
      }
      return;
    }
    List<BottomK> chosen =
        query.segments().stream()
            .flatMap(name -> segments.sketchOf(List.of(name)).stream())
            .map(BottomK.class::cast)
            .toList();
    Ledger.Answer answer =
        ledger.answer(
            key.of(Sealed.seal(QUERY_ID, out -> Sealed.writeTexts(out, query.segments())))
                .fingerprint(),
            chosen,
            now);
    replies.accept(
        new ReachReply(
            query.id(),
            shard,
            true,
            segments.since,
            answer.time(),
            answer.sequence(),
            answer.release(),
            List.of(),
            segments.doubt));
  }
}
