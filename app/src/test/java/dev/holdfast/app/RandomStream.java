package dev.holdfast.app;

import dev.holdfast.serdes.Series;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * A stream with producers, clocks and caps drawn at random, and a dictionary of its true answers.
 */
final class RandomStream {
  private static final String TWIN = "-twin";
  private static final long WINDOW_MILLIS = 2000;
  private static final int GROUPS = 6;

  final String topic;
  final int partitions;

  private final SplittableRandom random;
  private final Placement visits;

  /** Null if no key is ever erased. */
  private final Placement erasures;

  private final boolean erasedKeysReturn;
  private final boolean hasFastClock;
  private final boolean hasLateEvents;
  private final boolean isCapped;
  private final boolean rejectsByMetric;

  /** The partition whose producer holds a transaction open for a while, or -1. */
  final int heldPartition;

  /** Each key's value, by series key. */
  private final Map<String, Map<String, Double>> dictionary = new HashMap<>();

  private int oldestKey;

  RandomStream(String topic, SplittableRandom random) {
    this.topic = topic;
    this.random = random;
    partitions = 1 + random.nextInt(4);
    visits = anyPlacement();
    erasures = random.nextInt(3) == 0 ? null : random.nextBoolean() ? visits : anyPlacement();
    erasedKeysReturn = random.nextBoolean();
    hasFastClock = random.nextBoolean();
    hasLateEvents = random.nextInt(4) == 0;
    isCapped = random.nextInt(4) == 0;
    rejectsByMetric = random.nextBoolean();
    heldPartition = random.nextInt(3) == 0 ? -1 : random.nextInt(partitions);
  }

  private Placement anyPlacement() {
    List<Placement> all = List.of(Placement.values());
    return all.get(random.nextInt(all.size()));
  }

  private boolean hasOrderedKeys() {
    return erasures == null
        || partitions == 1
        || (erasures == visits && visits.keepsKeysTogether());
  }

  /** Whether nothing about it excuses an answer that is not whole. */
  boolean mustBeWhole() {
    return !hasLateEvents && !isCapped && (hasOrderedKeys() || !erasedKeysReturn);
  }

  /** A twin has its metric's definition, and counts the topic again. */
  String yaml(boolean withTwins) {
    // Neither an erasure nor a late event reaches a window that has expired, so those streams keep
    // theirs.
    String metrics =
        """
        {name: %1$s-users, statistic: distinct},
        {name: %1$s-online, statistic: distinct, expire_after: 1h},
        {name: %1$s-recent, statistic: count, sliding: 1h},
        {name: %1$s-mean, statistic: average},
        {name: %1$s-by-group, statistic: distinct, group_by: [g], max_groups: %2$d},
        {name: %1$s-volume, statistic: sum, group_by: [g], window: 2s, retention: %3$s}
        """
            .formatted(
                topic,
                isCapped ? GROUPS - 2 : GROUPS,
                erasures == null && !hasLateEvents ? "4s" : "1h");
    String twins = metrics.replace(", statistic", TWIN + ", start: earliest, statistic");
    return "{topic: %s, partitions: %d, reject: %s, metrics: [%s]}"
        .formatted(
            topic,
            partitions,
            rejectsByMetric ? "metric" : "event",
            withTwins ? metrics + ", " + twins : metrics);
  }

  /**
   * The next record, which is entered in the dictionary. Each needs a later moment than the last.
   */
  ProducerRecord<byte[], byte[]> next(long now) {
    if (erasures != null && random.nextInt(8) == 0) {
      String key = "k" + (erasedKeysReturn ? random.nextInt(100) : oldestKey++);
      dictionary.values().forEach(values -> values.remove(key));
      return erasures.record(
          topic, partitions, key, "{'op':'reset','key':'" + key + "'}", now, random);
    }
    String key = "k" + (oldestKey + random.nextInt(100));
    String group = "g" + random.nextInt(GROUPS);
    int amount = 1 + random.nextInt(9);
    long time = now;
    if (hasFastClock && random.nextInt(100) == 0) {
      time += 30_000;
    } else if (hasLateEvents && random.nextInt(100) == 0) {
      time -= random.nextInt(12_000);
    }
    Instant start = Instant.ofEpochMilli(time - time % WINDOW_MILLIS);
    Series.Window window = new Series.Window(start, start.plusMillis(WINDOW_MILLIS));
    valuesOf("users", Map.of(), null).put(key, 1.0);
    valuesOf("online", Map.of(), null).put(key, 1.0);
    valuesOf("recent", Map.of(), null).merge(key, 1.0, Double::sum);
    valuesOf("mean", Map.of(), null).merge(key, (double) amount, Double::sum);
    valuesOf("by-group", Map.of("g", group), null).put(key, 1.0);
    valuesOf("volume", Map.of("g", group), window).merge(key, (double) amount, Double::sum);
    String value =
        "{'key':'%s','delta':%d,'time':%d,'labels':{'g':'%s'}}".formatted(key, amount, time, group);
    // Between partitions the timestamps are the order, so they can be wrong only where that is
    // unused.
    return visits.record(
        topic, partitions, key, value, hasOrderedKeys() ? Math.max(time, now) : now, random);
  }

  private Map<String, Double> valuesOf(
      String metric, Map<String, String> group, Series.Window window) {
    return dictionary.computeIfAbsent(
        new Series(topic + "-" + metric, group, window).key(), absent -> new HashMap<>());
  }

  /** The true value of each series that is not 0, and of its twin's. */
  Map<String, Double> truth() {
    Map<String, Double> truth = new TreeMap<>();
    dictionary.forEach(
        (series, values) ->
            values.values().forEach(value -> truth.merge(series, value, Double::sum)));
    truth.computeIfPresent(topic + "-mean", (series, sum) -> sum / truth.get(topic + "-recent"));
    Map.copyOf(truth)
        .forEach((series, value) -> truth.put(series.replaceFirst("[?@]|$", TWIN + "$0"), value));
    return truth;
  }

  @Override
  public String toString() {
    return "%s: %d partitions, visits %s, erasures %s, keys return %s, fast clock %s, late events %s, capped %s, by metric %s, held %d"
        .formatted(
            topic,
            partitions,
            visits,
            erasures,
            erasedKeysReturn,
            hasFastClock,
            hasLateEvents,
            isCapped,
            rejectsByMetric,
            heldPartition);
  }
}
