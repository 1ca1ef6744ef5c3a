package dev.holdfast.topology;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One or more topics of events, and the metrics over them. Immutable. */
public final class EventStream {
  /** Kafka allows 249 characters; the rest is room for the names derived from it. */
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._-]{1,180}");

  private static final int DEFAULT_PARTITIONS = 4;

  private final String name;
  private final List<String> topics;
  private final List<Metric> metrics;
  private int partitions = DEFAULT_PARTITIONS;
  private boolean keepsKeys;
  private InputMapping input = InputMapping.json();
  private @Nullable Boolean packed;
  private boolean byMetric;
  private Duration keepRemoved = Duration.ofDays(7);

  private EventStream(String name, List<String> topics, List<Metric> metrics) {
    this.name = name;
    this.topics = List.copyOf(topics);
    this.metrics = List.copyOf(metrics);
  }

  /** A stream that is named after its topic. */
  public static EventStream of(String topic, List<Metric> metrics) {
    return of(topic, List.of(topic), metrics);
  }

  /**
   * A stream of the events of all these topics. Its state is stored under its name, and another
   * stream may read the same topics.
   */
  public static EventStream of(String name, List<String> topics, List<Metric> metrics) {
    return new EventStream(name, topics, metrics).checked();
  }

  private static void checkName(String what, String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "a "
              + what
              + "'s name must be 1 to 180 letters, digits, '_', '.' or '-', but is "
              + Text.quote(name));
    }
  }

  private EventStream checked() {
    topics.forEach(topic -> checkName("topic", topic));
    checkName("stream", name);
    if (topics.isEmpty() || Set.copyOf(topics).size() < topics.size()) {
      throw new IllegalArgumentException(
          "the stream " + name + " needs at least one topic, and each just once");
    }
    if (metrics.isEmpty()) {
      throw new IllegalArgumentException("the stream " + name + " needs at least one metric");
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
    List<Metric> counted = metrics.stream().filter(metric -> metric.inputs().isEmpty()).toList();
    if (counted.isEmpty()) {
      throw new IllegalArgumentException(
          "the stream "
              + name
              + " has no metric that reads its events; put ratio and groups beside a metric that they are of");
    }
    counted.forEach(metric -> metric.kind().checkStream(metric.name(), metrics.size()));
    counted.forEach(this::checkAmount);
    List<String> turnstile =
        metrics.stream().filter(Metric::isTurnstile).map(Metric::name).toList();
    if (!turnstile.isEmpty() && (turnstile.size() < counted.size() || input.isTable())) {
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
    return this;
  }

  /** With no amount, each event has 1, and the answer would be 1. */
  private void checkAmount(Metric metric) {
    boolean hasAmount =
        metric.deltaField().isPresent() || input.isNative() || input.delta().isPresent();
    if (!hasAmount
        && (metric.form() == Metric.Form.AVERAGE || metric.form() == Metric.Form.QUANTILE)) {
      throw new IllegalArgumentException(
          metric.name() + " needs delta, to name the field that holds its amounts");
    }
  }

  private EventStream copy(Consumer<EventStream> change) {
    EventStream copy = new EventStream(name, topics, metrics);
    copy.partitions = partitions;
    copy.keepsKeys = keepsKeys;
    copy.input = input;
    copy.packed = packed;
    copy.byMetric = byMetric;
    copy.keepRemoved = keepRemoved;
    change.accept(copy);
    return copy.checked();
  }

  /** The partitions to create a topic with, 4 by default. An existing topic's count wins. */
  public EventStream withPartitions(int partitions) {
    return copy(copy -> copy.partitions = partitions);
  }

  /** Stores sampled keys as text, in memory and in the changelog. A reset by prefix needs that. */
  public EventStream withKeptKeys(boolean keepsKeys) {
    return copy(copy -> copy.keepsKeys = keepsKeys);
  }

  public EventStream withInput(InputMapping input) {
    return copy(copy -> copy.input = input);
  }

  /** Whether Holdfast's own producers put many events in a record. Any stream reads packs. */
  public EventStream withPacking(boolean packed) {
    return copy(copy -> copy.packed = packed);
  }

  /**
   * Lets each metric take the events that it can. By default, an event reaches all metrics or none.
   */
  public EventStream withRejectionByMetric(boolean byMetric) {
    return copy(copy -> copy.byMetric = byMetric);
  }

  /**
   * How long the state of a removed or replaced metric is kept, seven days by default. Zero deletes
   * it as soon as no instance runs the metric. An erasure does not reach kept state.
   */
  public EventStream withKeepRemoved(Duration period) {
    if (period.isNegative()) {
      throw new IllegalArgumentException("keep_removed cannot be negative, but is " + period);
    }
    return copy(copy -> copy.keepRemoved = period);
  }

  public Duration keepRemoved() {
    return keepRemoved;
  }

  /** Always true for a table, or one metric's trouble would leave a stale row in the others. */
  public boolean rejectsByMetric() {
    return byMetric || input.isTable();
  }

  /**
   * By default, true only for the native shape, since a topic in another shape has other readers.
   */
  public boolean isPacked() {
    return packed == null ? input.isNative() && input.decoder().isEmpty() : packed;
  }

  public boolean keepsKeys() {
    return keepsKeys;
  }

  public InputMapping input() {
    return input;
  }

  public String name() {
    return name;
  }

  /** The first of its topics. */
  public String topic() {
    return topics.get(0);
  }

  public List<String> topics() {
    return topics;
  }

  public List<Metric> metrics() {
    return metrics;
  }

  /** Once the topics are prepared: its shards, as many as its widest topic has partitions. */
  public int partitions() {
    return partitions;
  }

  /** Whether its one metric is private, so that not even counts of its events may be shown. */
  public boolean isPrivate() {
    return metrics.get(0).isPrivate();
  }

  /** Where records go that cannot be applied. */
  public String rejectedTopic() {
    return name + ".rejected";
  }
}
