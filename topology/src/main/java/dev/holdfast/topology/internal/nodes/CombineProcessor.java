package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.DeletionWatch;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.audit.Source;
import dev.holdfast.topology.internal.audit.TaskState;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.Resend;
import dev.holdfast.topology.internal.store.JournaledStore;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;

/** Adds the shards' committed releases, and publishes each changed series once per interval. */
final class CombineProcessor extends StatefulProcessor<Combiner> implements Combiner.Publisher {
  static final String SINK = "holdfast-estimates-sink";

  /** The longest that the shards are given to commit a tick's releases. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(2);

  private static final int MANY_SERIES = 10_000;

  /** A shard reports all its series when it starts, so it is given time for that. */
  private static final Duration ASK_AFTER = Duration.ofSeconds(10);

  private Layout layout;
  private long askedAt;

  /** Whether the last tick came between a shard's reports, and waits for the rest. */
  private boolean isTickPutOff;

  @SuppressWarnings("NullAway.Init")
  private DeletionWatch estimates;

  CombineProcessor(Layout layout, Brokers brokers) {
    super(Layout.TOTALS_STORE, brokers, List.of(Source.internal(layout.releasesTopic())));
    this.layout = layout;
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    if (!Brokers.exist(context)) {
      layout = layout.onOnePartition();
    }
    super.init(context);
  }

  @Override
  void start(TaskState<Combiner> stored) {
    askedAt = System.currentTimeMillis();
    estimates = new DeletionWatch(brokers, layout.estimatesTopic());
    scheduleTicks(
        layout.releaseEvery(),
        Collections.min(List.of(layout.releaseEvery().dividedBy(2), MAX_WAIT)));
    scheduleEvery(JournaledStore.PURGE_INTERVAL, now -> promptCompaction());
  }

  /**
   * Writes a tombstone for each top, under a series key that no top uses. Kafka closes a segment
   * only when a record arrives, and compacts only closed segments. Without this write, a quiet
   * topic would keep an erased key forever.
   */
  private void promptCompaction() {
    layout.tops().forEach(this::delete);
    forwarder.commitIfSent();
  }

  @Override
  Combiner emptyState() {
    return new Combiner(layout.streams(), layout.releaseEvery());
  }

  @Override
  void apply(Record<byte[], byte[]> record, RecordMetadata source) {
    state.accept(Report.fromBytes(record.value()));
    long now = context.currentSystemTimeMs();
    if (state.isBetweenReports()) {
      return;
    }
    if (isTickPutOff && mayRelease(now)) {
      onTick(now);
      context.commit();
    } else if (state.countEnded() > MANY_SERIES && mayRelease(now)) {
      // In a backlog, more series than the heap can hold may come and go between two ticks.
      state.publishEnded(now, this);
      context.commit();
    }
  }

  @Override
  void onLoss(String topic, Loss loss) {
    state.onMissedReports();
  }

  /**
   * Publishes all series again if the estimates topic has deleted records, since a series that
   * never changes would otherwise stay missing. Also asks for the reports that shards still owe.
   */
  @Override
  void watch(long now) {
    if (estimates.hasDropped(now)) {
      state.republishAll();
    }
    if (now - askedAt > ASK_AFTER.toMillis() && caughtUpAt(layout.releasesTopic(), now) > askedAt) {
      askedAt = now;
      layout.streams().forEach(this::askForUnreported);
    }
  }

  /**
   * Asks the shards that have not reported all their series to send them again. The first reports
   * may have been lost, or have reached an instance that lacked the metric.
   */
  private void askForUnreported(EventStream stream) {
    for (Metric metric : MetricSpecs.counted(stream)) {
      for (int shard :
          metric.isReach() ? List.<Integer>of() : state.unreportedShards(metric.name())) {
        forwarder.sendToShard(sinkTo(stream), shard, Rerouted.write(new Resend(metric.name())));
      }
    }
  }

  static String sinkTo(EventStream stream) {
    return "holdfast-combiner-to-" + stream.name();
  }

  @Override
  void onTick(long now) {
    // It waits for one tick at most, since the rest of the reports may have been lost.
    isTickPutOff = !isTickPutOff && state.isBetweenReports();
    if (!isTickPutOff) {
      state.publish(now, this);
      state.reportSharing(Heap.OF_PROCESS);
    }
  }

  @Override
  public void publish(String seriesKey, Estimate estimate) {
    forwarder.send(SINK, seriesKey.getBytes(UTF_8), Json.bytes(EstimateJson.write(estimate)));
  }

  @Override
  public void delete(String seriesKey) {
    forwarder.send(SINK, seriesKey.getBytes(UTF_8), null);
  }
}
