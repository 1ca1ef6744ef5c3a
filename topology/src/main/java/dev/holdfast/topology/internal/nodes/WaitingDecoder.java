package dev.holdfast.topology.internal.nodes;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.TreeDecoder;
import dev.holdfast.serdes.shared.tree.Wanted;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import java.time.Duration;
import java.util.function.Supplier;
import org.apache.kafka.common.utils.Utils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the stream thread while a decoder is unavailable. A processor cannot put a record back, and
 * the records after it must not overtake it.
 */
final class WaitingDecoder implements TreeDecoder {
  private static final Logger LOG = LoggerFactory.getLogger(WaitingDecoder.class);

  /**
   * The longest single wait. After it the thread gets to poll, and can notice that it is being shut
   * down.
   */
  private static final Duration MAX_WAIT = Duration.ofMinutes(1);

  private static final long PAUSE_MILLIS = 500;

  private final TreeDecoder decoder;
  private final EventStream stream;
  private final Observer observer;

  private WaitingDecoder(RecordDecoder decoder, EventStream stream, Observer observer) {
    this.decoder = TreeDecoder.of(decoder);
    this.stream = stream;
    this.observer = observer;
  }

  /** The same stream, with its decoder wrapped if it has one. */
  static EventStream wrap(EventStream stream, Observer observer) {
    InputMapping input = stream.input();
    return input
        .decoder()
        .map(
            decoder ->
                stream.withInput(input.withDecoder(new WaitingDecoder(decoder, stream, observer))))
        .orElse(stream);
  }

  @Override
  public Object readValue(RawRecord record, Wanted wanted) {
    return requireNonNull(await(() -> decoder.readValue(record, wanted)));
  }

  @Override
  public @Nullable Object readKey(RawRecord record, Wanted wanted) {
    return await(() -> decoder.readKey(record, wanted));
  }

  private @Nullable Object await(Supplier<@Nullable Object> attempt) {
    try {
      return attempt.get();
    } catch (UnavailableException first) {
      LOG.warn("The stream {} is waiting for {}", stream.name(), Text.cause(first));
      return retry(attempt, first);
    }
  }

  private @Nullable Object retry(Supplier<@Nullable Object> attempt, UnavailableException first) {
    long deadline = System.nanoTime() + MAX_WAIT.toNanos();
    UnavailableException latest = first;
    while (System.nanoTime() - deadline < 0 && !Thread.currentThread().isInterrupted()) {
      observer.waiting(stream, Text.cause(latest));
      Utils.sleep(PAUSE_MILLIS);
      try {
        Object decoded = attempt.get();
        resume();
        return decoded;
      } catch (UnavailableException again) {
        latest = again;
      } catch (RuntimeException rejection) {
        resume();
        throw rejection;
      }
    }
    throw latest;
  }

  private void resume() {
    LOG.warn("The stream {} has resumed", stream.name());
    observer.resumed(stream);
  }
}
