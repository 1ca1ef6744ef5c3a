package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.internal.EstimateJson;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.topology.internal.Layout;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.Report;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/** Adds the shards' committed releases, and publishes each changed series once per interval. */
final class CombineProcessor extends StatefulProcessor<Combiner> implements Combiner.Publisher {
  static final String STORE = "holdfast-totals";
  static final String SINK = "holdfast-estimates-sink";

  /** The longest that the shards are given to commit a beat's releases. */
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(2);

  private final Layout layout;

  CombineProcessor(Layout layout) {
    super(STORE);
    this.layout = layout;
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    super.init(context);
    scheduleBeats(
        layout.releaseEvery(),
        Collections.min(List.of(layout.releaseEvery().dividedBy(2), LONGEST_WAIT)));
  }

  @Override
  Combiner emptyState() {
    return new Combiner(layout.streams(), layout.releaseEvery());
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    state.accept(Report.fromBytes(record.value()));
    store.changed();
  }

  @Override
  void beat(long now) {
    state.publish(now, this);
  }

  @Override
  public void publish(Estimate estimate) {
    send(SINK, estimate.series().key().getBytes(UTF_8), Json.bytes(EstimateJson.write(estimate)));
  }

  @Override
  public void retire(Series series) {
    send(SINK, series.key().getBytes(UTF_8), null);
  }
}
