package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricSpec;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * What a shard stores beside its sketches.
 *
 * <pre>
 * fingerprint secret (2 longs) | count (int) | {@link Generation}... |
 *   since version 4: {@link SourceOrder}, saw another record key (boolean) | since version 5: saw input (boolean)
 * </pre>
 *
 * <p>Before version 7, a generation is: metric (UTF), state id (UTF), since (long), {@link
 * MetricHeader}. Before version 3, the state id is in prose.
 */
final class ShardHeader extends AbstractEntry {
  private static final Format FORMAT = new Format("shard header", 7);
  private static final Map<String, List<String>> BOOLEAN_SPELLINGS =
      Map.of("true", List.of("true", "on", "yes"), "false", List.of("false", "off", "no"));

  /** The order of truncates and rows, shared by the metrics that are in step on every shard. */
  final SourceOrder order = new SourceOrder();

  final Generations generations;
  KeyHasher hasher;

  /** Whether this partition of a table has had a row whose key is not its Kafka record's key. */
  boolean sawOtherRecordKey;

  /** Whether this partition has had any event, which a metric added later would have missed. */
  boolean sawInput;

  /**
   * Whether the shard already holds the series of its running generations. That is so when a task
   * that was active here is restored again, after a time as a standby.
   */
  boolean isInUse;

  private final List<MetricHeader> metrics;
  private final Notices notices;
  private final Surroundings surroundings;

  ShardHeader(
      List<MetricHeader> metrics,
      KeyHasher hasher,
      Duration keepRemoved,
      Notices notices,
      Surroundings surroundings) {
    super(FORMAT);
    this.metrics = metrics;
    this.hasher = hasher;
    this.notices = notices;
    this.surroundings = surroundings;
    this.generations = new Generations(metrics, order, keepRemoved, notices, this::markDirty);
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    hasher.write(out);
    out.writeInt(generations.known().size());
    for (Generation generation : generations.known()) {
      int metric = generations.running().indexOf(generation);
      generation.write(out, metric < 0 ? null : metrics.get(metric), FORMAT.version());
    }
    order.write(out);
    out.writeBoolean(sawOtherRecordKey);
    out.writeBoolean(sawInput);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    hasher = KeyHasher.read(in);
    MetricSpec place = metrics.get(0).spec;
    List<Generation> stored = new ArrayList<>();
    for (int count = in.readInt(); count > 0; count--) {
      stored.add(
          version < 7
              ? Generation.readOld(in, version, metrics)
              : Generation.read(in, version, place));
    }
    if (version >= 4) {
      order.read(in, version);
      sawOtherRecordKey = in.readBoolean();
    }
    sawInput = version < 5 || in.readBoolean();
    if (version < 7) {
      upgrade(stored, version);
    }
    long now = surroundings.now();
    GenerationChoice choice =
        new GenerationChoice(stored, surroundings::retainsSince, notices, now);
    List<Generation> chosen = metrics.stream().map(choice::of).toList();
    if (isInUse && !placesOf(chosen).equals(placesOf(generations.running()))) {
      throw new JournaledState.OutdatedException();
    }
    generations.restore(stored, chosen, sawInput, now);
    for (int i = 0; version < 5 && i < metrics.size(); i++) {
      if (chosen.get(i).isLate) {
        metrics.get(i).missedUpTo = chosen.get(i).since;
      }
    }
  }

  private static List<String> placesOf(List<Generation> generations) {
    return generations.stream().map(generation -> generation.prefix() + generation.key).toList();
  }

  /** Versions before 7 did not note that a metric was added later, but its start time shows it. */
  private void upgrade(List<Generation> stored, int version) {
    long firstStart = stored.stream().mapToLong(old -> old.since).min().orElse(0);
    for (Generation old : stored) {
      old.isLate = old.since > firstStart;
      if (version < 5) {
        refuseIfMisreadName(old.id.metric());
      }
    }
  }

  /**
   * Refuses state that is stored under a misread name. The Holdfast versions that wrote headers
   * before version 5 read YAML's on and off as booleans, even in a metric's name.
   */
  private void refuseIfMisreadName(String stored) {
    List<String> names = metrics.stream().map(metric -> metric.spec.name()).toList();
    List<String> spellings = BOOLEAN_SPELLINGS.getOrDefault(stored, List.of());
    for (String name : names) {
      if (!names.contains(stored) && spellings.contains(name.toLowerCase(Locale.ROOT))) {
        throw new StateMismatchException(
            "the metric %s is stored under the name %s. Write name: \"%2$s\" to keep its state, or give it another name to count afresh"
                .formatted(name, stored));
      }
    }
  }
}
