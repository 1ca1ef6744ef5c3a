package dev.holdfast.topology;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Text;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A topic of events and the metrics over it. Immutable. */
public final class EventStream {
  /** Kafka allows 249 characters; the rest is room for the names derived from it. */
  private static final Pattern TOPIC = Pattern.compile("[A-Za-z0-9._-]{1,180}");

  private static final int DEFAULT_PARTITIONS = 4;

  private final String topic;
  private final List<Metric> metrics;
  private final int partitions;
  private final boolean keepsKeys;
  private final InputMapping input;
  private final @Nullable Boolean packed;
  private final boolean byMetric;

  private EventStream(
      String topic,
      List<Metric> metrics,
      int partitions,
      boolean keepsKeys,
      InputMapping input,
      @Nullable Boolean packed,
      boolean byMetric) {
    if (!TOPIC.matcher(topic).matches()) {
      throw new IllegalArgumentException(
          "a topic's name must be 1 to 180 letters, digits, '_', '.' or '-', but is "
              + Text.quote(topic));
    }
    if (metrics.isEmpty()) {
      throw new IllegalArgumentException("the stream " + topic + " needs at least one metric");
    }
    if (partitions < 1) {
      throw new IllegalArgumentException("partitions must be at least 1, but is " + partitions);
    }
    Set<String> names = new HashSet<>();
    for (Metric metric : metrics) {
      if (!names.add(metric.name())) {
        throw new IllegalArgumentException("two metrics are named " + metric.name());
      }
    }
    metrics.forEach(metric -> metric.kind().checkStream(metric.name(), metrics.size()));
    List<String> turnstile =
        metrics.stream().filter(Metric::isTurnstile).map(Metric::name).toList();
    if (!turnstile.isEmpty() && (turnstile.size() < metrics.size() || input.isTable())) {
      throw new IllegalArgumentException(
          turnstile.get(0)
              + " is a turnstile statistic: it takes inc and dec, and cannot reset a key, whose value it does not know. "
              + "A resettable statistic, like a table, sets and resets keys, and cannot take dec. Give each kind a stream of its own");
    }
    if (input.isTable()
        && Stream.concat(
                input.ops().values().stream(),
                input.hasFixedOp() ? Stream.of(input.defaultOp()) : Stream.empty())
            .anyMatch(op -> op == Event.Op.INC || op == Event.Op.DEC)) {
      throw new IllegalArgumentException(
          "each record of a table is its row's new state, so its ops can be set and reset, but not inc or dec");
    }
    if (input.isTable() && input.each().isPresent() && input.keys().isEmpty()) {
      throw new IllegalArgumentException(
          "the rows in one record share its key, so a table with each needs a key of its own");
    }
    this.topic = topic;
    this.metrics = List.copyOf(metrics);
    this.partitions = partitions;
    this.keepsKeys = keepsKeys;
    this.input = input;
    this.packed = packed;
    this.byMetric = byMetric;
  }

  public static EventStream of(String topic, List<Metric> metrics) {
    return new EventStream(
        topic, metrics, DEFAULT_PARTITIONS, false, InputMapping.json(), null, false);
  }

  /** The partitions to create the topic with, 4 by default. An existing topic's count wins. */
  public EventStream withPartitions(int partitions) {
    return new EventStream(topic, metrics, partitions, keepsKeys, input, packed, byMetric);
  }

  /** Stores sampled keys as text, in memory and in the changelog. A reset by prefix needs that. */
  public EventStream withKeptKeys(boolean keepsKeys) {
    return new EventStream(topic, metrics, partitions, keepsKeys, input, packed, byMetric);
  }

  public EventStream withInput(InputMapping input) {
    return new EventStream(topic, metrics, partitions, keepsKeys, input, packed, byMetric);
  }

  /** Whether Holdfast's own producers put many events in a record. Any stream reads packs. */
  public EventStream withPacking(boolean packed) {
    return new EventStream(topic, metrics, partitions, keepsKeys, input, packed, byMetric);
  }

  /**
   * Lets each metric take the events that it can. By default, an event reaches all metrics or none.
   */
  public EventStream withRejectionByMetric(boolean byMetric) {
    return new EventStream(topic, metrics, partitions, keepsKeys, input, packed, byMetric);
  }

  /** Always true for a table, or one metric's trouble would leave a stale row in the others. */
  public boolean rejectsByMetric() {
    return byMetric || input.isTable();
  }

  /**
   * By default, true only for the native shape, since a topic in another shape has other readers.
   */
  public boolean isPacked() {
    return packed == null ? input.isNative() : packed;
  }

  public boolean keepsKeys() {
    return keepsKeys;
  }

  public InputMapping input() {
    return input;
  }

  public String topic() {
    return topic;
  }

  public List<Metric> metrics() {
    return metrics;
  }

  public int partitions() {
    return partitions;
  }

  /** Whether its one metric is private, so that not even counts of its events may be shown. */
  public boolean isPrivate() {
    return metrics.get(0).isPrivate();
  }

  /** Where records go that cannot be applied. */
  public String rejectedTopic() {
    return topic + ".rejected";
  }
}
