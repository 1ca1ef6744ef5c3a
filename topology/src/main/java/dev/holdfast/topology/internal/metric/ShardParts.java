package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.sketches.shared.Sketch;
import dev.holdfast.sketches.shared.StateId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/** The parts that a shard's metrics are built from, sorted by job. Each kind adds its own. */
public final class ShardParts {
  /** By metric name; likewise the tables. */
  public final Map<String, MetricHeader> headers = new LinkedHashMap<>();

  public final Map<String, SeriesTable<?>> tables = new LinkedHashMap<>();

  /** In the order of the stream's metrics. */
  public final List<Updater<?>> updaters = new ArrayList<>();

  public final List<ResettingUpdater<?>> resetting = new ArrayList<>();
  public final List<EventClock> clocks = new ArrayList<>();
  public final List<Sweeper> sweepers = new ArrayList<>();
  public final List<ReleaseQueue<?>> releaseQueues = new ArrayList<>();

  /** By metric name. */
  public final Map<String, ReachQueries> reachQueries = new HashMap<>();

  private final long now;

  public ShardParts(long now) {
    this.now = now;
  }

  /** Adds what every metric has: a header, a table of series and, if it goes by time, a clock. */
  <S extends Sketch> SeriesTable<S> addTable(MetricSpec spec, StateId plan, Supplier<S> sketches) {
    return addTableByWindow(spec, plan, end -> sketches.get());
  }

  /** The same for sketches that depend on the end of their window. */
  <S extends Sketch> SeriesTable<S> addTableByWindow(
      MetricSpec spec, StateId plan, LongFunction<S> sketches) {
    return addTable(new MetricHeader(spec, plan, now), sketches);
  }

  /** The same for a metric whose keys expire. */
  SeriesTable<ExpiringSketch> addExpiringTable(
      MetricSpec spec, StateId plan, Function<Expiry, ExpiringSketch> sketches) {
    MetricHeader header = new MetricHeader(spec, plan, now);
    Expiry expiry = requireNonNull(header.expiry).expiry;
    SeriesTable<ExpiringSketch> table = addTable(header, end -> sketches.apply(expiry));
    sweepers.add(new Sweeper(table, expiry));
    return table;
  }

  private <S extends Sketch> SeriesTable<S> addTable(
      MetricHeader header, LongFunction<S> sketches) {
    MetricSpec spec = header.spec;
    SeriesTable<S> table = new SeriesTable<>(header, sketches);
    headers.put(spec.name(), header);
    tables.put(spec.name(), table);
    if (header.clock != null) {
      clocks.add(header.clock);
    }
    return table;
  }

  /** Makes the table's metric take inc, set and reset. */
  <S extends ResettingSketch> void addResetting(SeriesTable<S> table) {
    ResettingUpdater<S> updater = new ResettingUpdater<>(table, updaters.size());
    updaters.add(updater);
    resetting.add(updater);
  }

  /** Adds a metric that takes inc and dec, and is published. */
  void addTurnstile(MetricSpec spec, AbstractPlan<ReleasingSketch> plan, Randomness random) {
    SeriesTable<ReleasingSketch> table =
        addTable(spec, Plans.stateId(plan), Plans.factory(plan, random));
    updaters.add(new TurnstileUpdater<>(table, updaters.size()));
    releaseQueues.add(new ReleaseQueue<>(table));
  }
}
