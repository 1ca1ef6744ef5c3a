package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Stored;
import dev.holdfast.topology.EventStream;
import java.util.List;
import java.util.function.Consumer;

/** One stream through one shard and the combiner, with no Kafka between them. */
public final class Replay implements Combiner.Publisher {
  /** Replay stores nothing, but must let the engine forget what it would have saved. */
  private static final Durable.Changes DISCARD =
      new Durable.Changes() {
        @Override
        public void save(String id, Stored entry) {}

        @Override
        public void delete(String id) {}
      };

  private final Intake intake;
  private final Shard shard;
  private final Combiner combiner;
  private final Consumer<Estimate> output;

  private boolean expiring;

  public Replay(EventStream stream, Randomness random, Consumer<Estimate> output) {
    EventStream single = stream.withPartitions(1);
    this.intake = new Intake(single);
    this.shard = new Shard(single, 0, random, System.currentTimeMillis());
    this.combiner = new Combiner(List.of(single));
    this.output = output;
  }

  /**
   * Applies one record, stamped with the present as a producer would, and outputs any window that
   * it ends.
   *
   * @throws Rejection if it cannot be applied
   */
  public void accept(byte[] value) {
    Event event = intake.read(null, value);
    if (event == null) {
      return;
    }
    long now = intake.windowed ? System.currentTimeMillis() : 0;
    shard.admit(event, now, now);
    shard.apply(event, now);
    if (intake.windowed) {
      shard.expire(horizon -> expiring = true, combiner::accept);
    }
    if (expiring) {
      expiring = false;
      combiner.publishEnded(now, this);
      forgetChanges();
    }
  }

  /** Outputs an estimate of every series. */
  public void release() {
    shard.release(combiner::accept);
    combiner.renewAll();
    combiner.publish(System.currentTimeMillis(), this);
    forgetChanges();
  }

  private void forgetChanges() {
    shard.drain(DISCARD);
    combiner.drain(DISCARD);
  }

  @Override
  public void publish(Estimate estimate) {
    output.accept(estimate);
  }

  @Override
  public void retire(Series series) {}
}
