package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.record.internal.FileLogInputStream.FileChannelRecordBatch;
import org.apache.kafka.common.record.internal.FileRecords;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a kill leaves in the embedded broker's directory. */
@Tag("slow")
class EmbeddedBrokerIT {
  @TempDir Path directory;

  private Instance serve(String... topics) throws IOException {
    StringBuilder yaml = new StringBuilder("http: {port: 0}\nstreams:\n");
    for (String topic : topics) {
      yaml.append(
          "  - {topic: %1$s, partitions: 1, metrics: [{name: %1$s, statistic: sum}]}\n"
              .formatted(topic));
    }
    return Instance.serve(directory, yaml.toString());
  }

  @Test
  void streamsThatChangeAfterAKillAreAllRead() throws Exception {
    try (Instance first = serve("a")) {
      first.ready().awaitValues(Map.of("a", 0.0));
    }
    try (Instance added = serve("a", "b")) {
      assertCounts(added, "b", 1);
    }
    try (Instance reordered = serve("b", "a")) {
      assertCounts(reordered, "b", 2);
    }
  }

  private static void assertCounts(Instance instance, String topic, double sum) {
    Api api = instance.ready();
    api.post("/v1/streams/" + topic + "/events", "{'key':'k'}");
    api.awaitValues(Map.of(topic, sum));
  }

  @Test
  void aDirectoryThatWasHalfFormattedStarts() throws Exception {
    Path data = directory.resolve("data");
    Path metadata = Files.createDirectories(data.resolve("kafka/__cluster_metadata-0"));
    // Formatting writes this, and then the meta.properties that marks it as done.
    Files.writeString(metadata.resolve("00000000000000000000-0000000000.checkpoint"), "cut short");
    try (EmbeddedBroker broker = EmbeddedBroker.start(data, Ports.freeOrAny(0), Map.of());
        var producer = TestKafka.producer(broker.address())) {
      assertThat(producer.partitionsFor("any")).hasSize(1);
    }
  }

  @Test
  void hangingTransactionsEndAsTheirCoordinatorDecided() throws Exception {
    Path data = directory.resolve("holdfast-data");
    try (Instance first = serve("a")) {
      first.ready();
      String servers = EmbeddedBroker.addressIn(data).orElseThrow();
      // Nothing has read these two topics yet, so what counts later rests on the markers alone.
      try (var aborted = TestKafka.transaction(servers);
          var committed = TestKafka.transaction(servers)) {
        TestKafka.send(aborted, "b", "{'key':'k','delta':100}");
        aborted.abortTransaction();
        TestKafka.send(committed, "c", "{'key':'k','delta':5}");
        committed.commitTransaction();
      }
      assertCounts(first, "a", 1);
    }
    for (String topic : List.of("b", "c", "estimates", "__consumer_offsets")) {
      dropLastMarker(data.resolve("kafka").resolve(topic + "-0"));
    }
    try (Instance second = serve("a", "b", "c")) {
      assertCounts(second, "a", 2);
      assertCounts(second, "b", 1);
      assertCounts(second, "c", 6);
      assertThat(second.output()).contains("on b-0: aborted", "on c-0: committed");
    }
  }

  private static void dropLastMarker(Path partition) throws IOException {
    Path log = partition.resolve("00000000000000000000.log");
    try (FileRecords records = FileRecords.open(log.toFile())) {
      FileChannelRecordBatch last = null;
      for (FileChannelRecordBatch batch : records.batches()) {
        last = batch;
      }
      // The kill may have come inside a transaction, which then has no marker to drop.
      if (last.isControlBatch()) {
        records.truncateTo(last.position());
      }
    }
  }
}
