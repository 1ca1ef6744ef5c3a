package dev.holdfast.app.kafka;

import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * This instance's rejections, with the latest cause for each reason. A private stream has none.
 * Thread-safe.
 */
public final class Rejections {
  /** A cause may quote a key that is later erased, so it is forgotten after this. */
  private static final Duration DETAIL_KEPT = Duration.ofHours(1);

  private static final int MAX_DETAIL_CHARS = 500;

  /** The detail is empty once it has been forgotten. */
  public record Counted(String stream, String reason, long count, Instant latest, String detail) {}

  private final Map<List<String>, Counted> byStreamAndReason = new ConcurrentHashMap<>();

  void add(String stream, String reason, String detail, Instant now) {
    String cut = detail.substring(0, Math.min(detail.length(), MAX_DETAIL_CHARS));
    byStreamAndReason.compute(
        List.of(stream, reason),
        (key, before) ->
            new Counted(stream, reason, before == null ? 1 : before.count + 1, now, cut));
  }

  /** The latest first. */
  public List<Counted> all(Instant now) {
    forgetOldDetails(now);
    return byStreamAndReason.values().stream()
        .sorted(Comparator.comparing(Counted::latest).reversed())
        .toList();
  }

  void forgetOldDetails(Instant now) {
    byStreamAndReason.replaceAll(
        (key, known) ->
            known.latest.plus(DETAIL_KEPT).isAfter(now)
                ? known
                : new Counted(known.stream, known.reason, known.count, known.latest, ""));
  }
}
