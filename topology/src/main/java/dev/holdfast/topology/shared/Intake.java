package dev.holdfast.topology.shared;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.EventReader;
import dev.holdfast.serdes.shared.input.Row;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.MetricKinds;
import dev.holdfast.topology.internal.metric.WindowClock;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a stream's records, and rejects the events that no shard could apply. Not thread-safe. */
public final class Intake {
  private final EventStream stream;
  private final EventReader reader;

  /**
   * One of each kind among the metrics, since the check of an event does not depend on the plan.
   */
  private final MetricKind[] kinds;

  private final boolean windowed;

  public Intake(EventStream stream) {
    this.stream = stream;
    this.reader = new EventReader(mappingOf(stream));
    Map<Class<?>, MetricKind> byClass = new LinkedHashMap<>();
    stream
        .metrics()
        .forEach(metric -> byClass.put(metric.plan().getClass(), MetricKinds.of(metric.plan())));
    this.kinds = byClass.values().toArray(MetricKind[]::new);
    this.windowed = hasWindows(stream);
  }

  static boolean hasWindows(EventStream stream) {
    return stream.metrics().stream().anyMatch(metric -> metric.windowing().isPresent());
  }

  /**
   * The stream's mapping, with the labels that its metrics need. The native shape has all labels.
   */
  public static InputMapping mappingOf(EventStream stream) {
    return stream.input().isNative() ? stream.input() : stream.input().withLabels(labelsOf(stream));
  }

  /** The labels that the stream's mapping lists, and those that its metrics need. */
  public static List<String> labelsOf(EventStream stream) {
    return Stream.concat(
            stream.input().labels().stream(),
            stream.metrics().stream().flatMap(metric -> metric.groupBy().stream()))
        .distinct()
        .toList();
  }

  /**
   * Returns the record's event, or null if it stands for none.
   *
   * @throws Rejection if the stream cannot take it
   */
  public @Nullable Event read(byte @Nullable [] key, byte @Nullable [] value) {
    return check(reader.read(key, value));
  }

  /** The same, for a row that the caller has decoded. */
  public @Nullable Event map(Row row) {
    return check(reader.map(row));
  }

  private @Nullable Event check(@Nullable Event event) {
    if (event == null) {
      return null;
    }
    for (MetricKind kind : kinds) {
      kind.checkEvent(event);
    }
    if (event.scope() == Event.Scope.PREFIX && !stream.keepsKeys()) {
      throw new Rejection(
          Rejection.Reason.BAD_OP, "a reset by prefix needs keep_keys: true on the stream");
    }
    return event;
  }

  /**
   * For producers: rejects an event that is too far in the future, which needs no state to tell.
   */
  public void checkTime(Event event) {
    if (windowed && event.time() != null && event.op() != Event.Op.RESET) {
      WindowClock.rejectFuture(event.time().toEpochMilli(), System.currentTimeMillis());
    }
  }
}
