package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.sketches.shared.Sketch;
import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.topology.internal.memory.Heap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The parts that a shard's metrics are built from, sorted by job. Each kind adds its own. */
public final class ShardParts {
  /** By metric name; likewise the next two. */
  public final Map<String, MetricHeader> headers = new LinkedHashMap<>();

  public final Map<String, SeriesTable<?>> tables = new LinkedHashMap<>();
  public final Map<String, SeriesRestore<?>> restores = new LinkedHashMap<>();

  /** In the order of the stream's metrics. */
  public final List<Updater<?>> updaters = new ArrayList<>();

  public final List<ResettingUpdater<?>> resetting = new ArrayList<>();
  public final List<EventClock> clocks = new ArrayList<>();
  public final List<RoomMaker<?>> roomMakers = new ArrayList<>();
  public final List<Lead> leads = new ArrayList<>();
  public final List<Sweeper> sweepers = new ArrayList<>();
  public final List<ReleaseQueue<?>> releaseQueues = new ArrayList<>();

  /** By metric name. */
  public final Map<String, ReachQueries> reachQueries = new HashMap<>();

  private final Heap heap;
  private final Notices notices;
  private final long now;

  public ShardParts(Heap heap, Notices notices, long now) {
    this.heap = heap;
    this.notices = notices;
    this.now = now;
  }

  /**
   * Adds what every metric has: a header, a table of series, what keeps that within its memory and,
   * if it goes by time, a clock.
   */
  <S extends Sketch> RoomMaker<S> addTable(
      MetricSpec spec, StateId plan, Supplier<S> sketches, RoomMaker.@Nullable Closer<S> closer) {
    // A private count is large, and draws noise when it is made.
    Format format = spec.isPrivate() ? null : sketches.get().format();
    return addTable(
        newHeader(spec, plan), new SeriesEntry.Kind<>(end -> sketches.get(), format), closer);
  }

  /**
   * Adds a table whose sketches share state with the rest of their window, and so cannot be packed.
   */
  <S extends Sketch> RoomMaker<S> addTableByWindow(
      MetricSpec spec, StateId plan, LongFunction<S> sketches) {
    return addTable(newHeader(spec, plan), new SeriesEntry.Kind<>(sketches, null), null);
  }

  /** Adds a table for a metric whose keys expire, with a {@link Sweeper} for the expired keys. */
  RoomMaker<ExpiringSketch> addExpiringTable(
      MetricSpec spec,
      StateId plan,
      boolean hasSessions,
      Function<Expiry, ExpiringSketch> sketches) {
    MetricHeader header = newHeader(spec, plan);
    header.hasSessions = hasSessions;
    Expiry expiry = requireNonNull(header.expiry).expiry;
    RoomMaker<ExpiringSketch> room =
        addTable(
            header,
            new SeriesEntry.Kind<>(end -> sketches.apply(expiry), sketches.apply(expiry).format()),
            null);
    sweepers.add(new Sweeper(room.table, expiry));
    return room;
  }

  private MetricHeader newHeader(MetricSpec spec, StateId plan) {
    return new MetricHeader(spec, plan, heap, notices, now);
  }

  private <S extends Sketch> RoomMaker<S> addTable(
      MetricHeader header, SeriesEntry.Kind<S> kind, RoomMaker.@Nullable Closer<S> closer) {
    String name = header.spec.name();
    RoomMaker<S> room = new RoomMaker<>(new SeriesTable<>(header, kind), closer);
    headers.put(name, header);
    tables.put(name, room.table);
    restores.put(name, new SeriesRestore<>(room));
    roomMakers.add(room);
    if (header.clock != null) {
      clocks.add(header.clock);
      leads.add(new Lead(room.table, header.clock));
    }
    return room;
  }

  /** Makes the metric take inc, set and reset. */
  <S extends ResettingSketch> void addResetting(RoomMaker<S> room) {
    KeyIndex<S> index = new KeyIndex<>(room.table);
    room.index = index;
    ResettingUpdater<S> updater = new ResettingUpdater<>(room, index, updaters.size());
    updaters.add(updater);
    resetting.add(updater);
  }

  /** Adds a metric that takes inc and dec, and is published. */
  void addTurnstile(MetricSpec spec, AbstractPlan<ReleasingSketch> plan, Randomness random) {
    SeriesTable<ReleasingSketch> table =
        addTable(spec, Plans.stateId(plan), Plans.factory(plan, random), null).table;
    updaters.add(new TurnstileUpdater<>(table, updaters.size()));
    releaseQueues.add(new ReleaseQueue<>(table));
  }
}
