package dev.holdfast.topology.internal.nodes;

import static java.util.stream.Collectors.toSet;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.SharedBacklog;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.store.EstimateStore;
import dev.holdfast.topology.internal.store.JournaledStore;
import dev.holdfast.topology.shared.Layout;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.Serializer;
import org.apache.kafka.streams.AutoOffsetReset;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyDescription;
import org.apache.kafka.streams.errors.TopologyException;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.apache.kafka.streams.processor.TimestampExtractor;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;

/** Connects the sources, processors, stores and sinks. Every node passes plain bytes. */
public final class Wiring {
  private static final Deserializer<byte[]> FROM_BYTES = new ByteArrayDeserializer();
  private static final Serializer<byte[]> TO_BYTES = new ByteArraySerializer();

  /** Kafka's own extractors stop the application, or drop the record, when it has no timestamp. */
  private static final TimestampExtractor ZERO_IF_MISSING =
      (record, partitionTime) -> Math.max(0, record.timestamp());

  private static final TimestampExtractor AS_PRODUCED =
      (record, partitionTime) ->
          Math.max(0, Rerouted.timestampOf((byte[]) record.value(), record.timestamp()));

  @SuppressWarnings("removal") // Its replacement is a default method, so this must be implemented.
  private static final StreamPartitioner<byte[], byte[]> SHARD_IN_KEY =
      (topic, key, value, partitions) -> Optional.of(Set.of(ByteBuffer.wrap(key).getInt()));

  /** One reader must see every record, even if someone made the topic wider. */
  @SuppressWarnings("removal")
  private static final StreamPartitioner<byte[], byte[]> FIRST_PARTITION =
      (topic, key, value, partitions) -> Optional.of(Set.of(0));

  private Wiring() {}

  public static void add(Layout layout, Observer observer, Topology topology) {
    Set<String> alreadyRead = topicsReadBy(topology);
    for (String topic : layout.inputTopics()) {
      if (alreadyRead.contains(topic)) {
        throw new TopologyException(
            "your application reads %s, and Kafka Streams lets a topology read a topic only once. Give Holdfast's stream a topic of its own, and pass your KStream to Holdfast.feed"
                .formatted(topic));
      }
    }
    Brokers brokers = new Brokers(layout.releasesTopic());
    addCombiner(layout, brokers, topology);
    layout
        .inputTopics()
        .forEach(topic -> addSource(topology, sourceOf(topic), topic, ZERO_IF_MISSING));
    layout.streams().forEach(stream -> addStream(layout, stream, observer, brokers, topology));
    if (!alreadyRead.contains(layout.estimatesTopic())) {
      addEstimateStore(layout, topology);
    }
  }

  private static void addEstimateStore(Layout layout, Topology topology) {
    topology.addGlobalStore(
        EstimateStore.builder(layout::mayPublishKeys),
        "holdfast-estimates-source",
        ZERO_IF_MISSING,
        FROM_BYTES,
        FROM_BYTES,
        layout.estimatesTopic(),
        "holdfast-estimates-reader",
        EstimateReader::new);
  }

  private static final class EstimateReader
      extends ContextualProcessor<byte[], byte[], Void, Void> {
    @Override
    public void process(Record<byte[], byte[]> record) {
      EstimateStore store = context().getStateStore(EstimateStore.NAME);
      store.update(record.key(), record.value());
    }
  }

  private static void addStream(
      Layout layout, EventStream stream, Observer observer, Brokers brokers, Topology topology) {
    // The user's names come last, so that no two of them can spell the same node.
    String shard = "holdfast-shard-" + stream.name();
    String rerouted = layout.reroutedTopic(stream);
    ShardSinks.Names names = new ShardSinks.Names(stream.name());
    Notices notices =
        new Notices(notice -> observer.notice(stream, notice.kind(), notice.message()));
    SharedBacklog backlog =
        new SharedBacklog(
            brokers, ShardProcessor.inputOf(layout, stream), rerouted, stream.partitions());
    addSource(topology, sourceOf(rerouted), rerouted, AS_PRODUCED);
    topology.addProcessor(
        shard,
        () -> new ShardProcessor(layout, stream, names, observer, notices, brokers, backlog),
        Stream.concat(stream.topics().stream(), Stream.of(rerouted))
            .map(Wiring::sourceOf)
            .toArray(String[]::new));
    JournaledStore.builders(Layout.sketchesStore(stream))
        .forEach(store -> topology.addStateStore(store, shard));
    topology.addSink(names.rejected(), stream.rejectedTopic(), TO_BYTES, TO_BYTES, shard);
    topology.addSink(names.rerouted(), rerouted, TO_BYTES, TO_BYTES, SHARD_IN_KEY, shard);
    topology.addSink(
        names.releases(), layout.releasesTopic(), TO_BYTES, TO_BYTES, FIRST_PARTITION, shard);
    topology.addSink(
        names.replies(), layout.repliesTopic(), TO_BYTES, TO_BYTES, FIRST_PARTITION, shard);
  }

  private static void addCombiner(Layout layout, Brokers brokers, Topology topology) {
    String combiner = "holdfast-combiner";
    addSource(topology, combiner + "-source", layout.releasesTopic(), ZERO_IF_MISSING);
    topology.addProcessor(
        combiner, () -> new CombineProcessor(layout, brokers), combiner + "-source");
    JournaledStore.builders(Layout.TOTALS_STORE)
        .forEach(store -> topology.addStateStore(store, combiner));
    topology.addSink(CombineProcessor.SINK, layout.estimatesTopic(), TO_BYTES, TO_BYTES, combiner);
    for (EventStream stream : layout.streams()) {
      topology.addSink(
          CombineProcessor.sinkTo(stream),
          layout.reroutedTopic(stream),
          TO_BYTES,
          TO_BYTES,
          SHARD_IN_KEY,
          combiner);
    }
  }

  /** The topics that the application's own part of the topology reads. */
  private static Set<String> topicsReadBy(Topology topology) {
    TopologyDescription description = topology.describe();
    return Stream.concat(
            description.subtopologies().stream().flatMap(part -> part.nodes().stream()),
            description.globalStores().stream().map(TopologyDescription.GlobalStore::source))
        .filter(TopologyDescription.Source.class::isInstance)
        .flatMap(source -> Stream.ofNullable(((TopologyDescription.Source) source).topicSet()))
        .flatMap(Set::stream)
        .collect(toSet());
  }

  private static String sourceOf(String topic) {
    return "holdfast-from-" + topic;
  }

  private static void addSource(
      Topology topology, String name, String topic, TimestampExtractor time) {
    topology.addSource(AutoOffsetReset.earliest(), name, time, FROM_BYTES, FROM_BYTES, topic);
  }
}
