package dev.holdfast.topology.internal.nodes;

import java.time.Duration;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.Punctuator;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * Punctuates at whole intervals from the epoch plus an offset, so that all instances act together.
 * Kafka Streams has such a schedule from 4.2 on, but not in 4.1.
 */
final class AlignedSchedule implements Punctuator, Cancellable {
  private final ProcessingContext context;
  private final long interval;
  private final long offset;
  private final Punctuator action;
  private Cancellable next;

  AlignedSchedule(
      ProcessingContext context, Duration interval, Duration offset, Punctuator action) {
    this.context = context;
    this.interval = interval.toMillis();
    this.offset = offset.toMillis();
    this.action = action;
    next = scheduleNext();
  }

  @Override
  public void cancel() {
    next.cancel();
  }

  @Override
  public void punctuate(long now) {
    next.cancel();
    next = scheduleNext();
    action.punctuate(now);
  }

  private Cancellable scheduleNext() {
    long millis = interval - Math.floorMod(context.currentSystemTimeMs() - offset, interval);
    return context.schedule(Duration.ofMillis(millis), PunctuationType.WALL_CLOCK_TIME, this);
  }
}
