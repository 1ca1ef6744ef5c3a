package dev.holdfast.topology.shared;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.JournaledState;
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

  private final boolean windowed;
  private final Shard shard;
  private final Combiner combiner;
  private final Consumer<Estimate> output;

  private boolean expiring;

  public Replay(EventStream stream, Randomness random, Consumer<Estimate> output) {
    EventStream single = stream.withPartitions(1);
    this.windowed = Intake.hasWindows(stream);
    this.shard = new Shard(single, 0, random, System.currentTimeMillis());
    this.combiner = new Combiner(List.of(single));
    this.output = output;
  }

  /**
   * Applies what {@link Intake} has read, with the present as its timestamp, and outputs any window
   * that it ends.
   *
   * @throws Rejection if it cannot be applied
   */
  public void apply(@Nullable Event event) {
    if (event == null) {
      return;
    }
    long now = windowed ? System.currentTimeMillis() : 0;
    shard.admit(event, now, now);
    shard.apply(event, now);
    if (windowed) {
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
    combiner.republishAll();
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
  public void delete(Series series) {}
}
