package dev.holdfast.topology.shared;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.EventClock;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One stream through one shard and the combiner, with no Kafka between them. */
public final class Replay implements Combiner.Publisher {
  /** Replay stores nothing, but must let the engine forget what it would have saved. */
  private static final JournaledState.Changes DISCARD =
      new JournaledState.Changes() {
        @Override
        public void save(String id, JournalEntry entry) {}

        @Override
        public void delete(String id) {}
      };

  private static final int EVENTS_PER_TIDY = 1 << 14;
  private static final Input NOWHERE = new Input("", 0, 0, 0, 0, RawRecord.NONE, List.of());

  private final boolean windowed;

  private final Intake intake;
  private final Shard shard;
  private final Combiner combiner;
  private final Consumer<Estimate> output;

  private final boolean keysExpire;
  private final boolean hasRatios;
  private boolean sawTime;
  private boolean expiring;
  private long events;
  private final Consumer<Horizon> otherShards;
  private final Runnable expire;
  private final Dispatcher dispatcher;
  private long now;
  private @Nullable Rejection rejected;

  public Replay(EventStream stream, Randomness random, Notices notices, Consumer<Estimate> output) {
    EventStream single = stream.withPartitions(1);
    this.windowed = stream.metrics().stream().anyMatch(metric -> metric.windowing().isPresent());

    this.keysExpire =
        stream.metrics().stream().anyMatch(metric -> metric.expireAfter().isPresent());
    this.hasRatios =
        stream.metrics().stream().anyMatch(metric -> metric.form() == Metric.Form.RATIO);
    this.intake = Intake.ofFile(single, notices);
    this.shard =
        new Shard(
            ofOneTopic(single), 0, random, Heap.withoutKafka(), notices, System::currentTimeMillis);
    shard.releaseSegmentsToo();
    this.combiner = new Combiner(List.of(single));
    this.output = output;
    this.otherShards = horizon -> expiring = true;
    this.expire = () -> shard.expire(otherShards, combiner::accept);
    this.dispatcher = new Dispatcher(ofOneTopic(single), intake, shard, 0, new Host(), null);
  }

  /** A file is one partition, whatever topics its records came from. */
  private static EventStream ofOneTopic(EventStream stream) {
    return EventStream.of(stream.name(), stream.metrics())
        .withPartitions(1)
        .withKeptKeys(stream.keepsKeys())
        .withInput(stream.input());
  }

  public Intake intake() {
    return intake;
  }

  /**
   * Applies the events of a record, as {@link #apply(Piece)} does.
   *
   * @throws Rejection for the first that some metric cannot take, once all have been tried
   */
  public void apply(RawRecord record) {
    intake.pieces().split(record, this::dispatch);
    throwIfRejected();
  }

  /**
   * Applies one event, with the present as its timestamp, and outputs any window that it ends.
   *
   * @throws Rejection if any metric cannot take it
   */
  public void apply(Piece piece) {
    dispatch(piece);
    throwIfRejected();
  }

  private void throwIfRejected() {
    Rejection first = rejected;
    rejected = null;
    if (first != null) {
      throw first;
    }
  }

  private void dispatch(Piece piece) {
    now =
        windowed || keysExpire || events % EVENTS_PER_TIDY == 0 ? System.currentTimeMillis() : now;
    dispatcher.onEvent(NOWHERE, piece);
    if (windowed) {
      expire.run();
    }
    if (++events % EVENTS_PER_TIDY == 0) {
      shard.reviewMemory();
      forgetChanges();
    }
    if (expiring) {
      expiring = false;
      if (hasRatios && combiner.countEnded() > 0) {
        // A ratio's other metric may have a longer window or none, so its latest values must be
        // released before the ended window is published.
        shard.release(combiner::accept);
      }
      combiner.publishEnded(now, this);
      forgetChanges();
    }
  }

  private final class Host implements Dispatcher.Host {
    @Override
    public long now() {
      return now;
    }

    /**
     * Returns the present, or 0 once a stream whose keys expire has had an event with its own time.
     * In a file of old events, one event stamped with the present would expire all the others.
     */
    @Override
    public long timestampOf(Input input, Change change) {
      sawTime |= keysExpire && change.timeOr(0) != EventClock.NEVER;
      return sawTime ? 0 : now;
    }

    @Override
    public void makeRoom() {
      shard.makeRoom(otherShards, expire);
    }

    @Override
    public void reject(Input input, Rejection rejection) {
      rejected = rejected == null ? rejection : rejected;
    }
  }

  /** Outputs an estimate of every series. */
  public void release() {
    shard.sweepAll();
    shard.release(combiner::accept);
    combiner.republishAll();
    combiner.publish(System.currentTimeMillis(), this);
    forgetChanges();
  }

  private void forgetChanges() {
    shard.drain(DISCARD);
    combiner.drain(DISCARD);
  }

  @Override
  public void publish(String seriesKey, Estimate estimate) {
    output.accept(estimate);
  }

  @Override
  public void delete(String seriesKey) {}
}
