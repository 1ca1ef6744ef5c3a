package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A service that cannot go on says what for, fails its health check, and recovers by itself. */
@Execution(ExecutionMode.CONCURRENT) // They spend their time waiting.
@Tag("slow")
class StallIT {
  private static final Duration SAID_WITHIN = Duration.ofSeconds(30);
  private static final String STREAM = "partitions: 1, metrics: [{name: sum, statistic: sum}]";

  @TempDir Path directory;

  private final String name = TestKafka.newName();

  private Instance serve(String servers, String kafka) throws IOException {
    return Instance.serve(
        directory,
        TestKafka.configuration(name, kafka, STREAM)
            .replace(TestKafka.servers(), servers)
            .replace("port: 0", "port: 0, unhealthy_after: 18s"));
  }

  private static void assertStalls(Instance instance, String what) {
    Api api = instance.api();
    await()
        .atMost(SAID_WITHIN)
        .untilAsserted(
            () ->
                assertThat(instance.output())
                    .containsPattern("Stalled: waiting \\d+ s for " + what));
    await().atMost(SAID_WITHIN).until(() -> api.get("/healthz").statusCode() == 503);
    assertThat(api.get("/healthz").body()).containsPattern(what);
  }

  private void assertRecovers(Instance instance, double sum) {
    Api api = instance.awaitOutput("Resumed:").ready();
    api.post("/v1/streams/" + name + "/events", "{'key':'a'}");
    api.awaitValues(Map.of("sum", sum));
    await().atMost(SAID_WITHIN).until(() -> api.get("/healthz").statusCode() == 200);
  }

  @Test
  @SuppressWarnings("removal") // No consumer is needed to hold a group's offsets.
  void atStartOnOffsetsThatATransactionHolds() throws Exception {
    try (var producer = TestKafka.producer();
        var open = TestKafka.transaction(TestKafka.servers())) {
      TestKafka.send(producer, name, "{'key':'a'}");
      open.sendOffsetsToTransaction(
          Map.of(new TopicPartition(name, 0), new OffsetAndMetadata(1)),
          new ConsumerGroupMetadata(name));
      try (Instance instance = serve(TestKafka.servers(), "")) {
        assertStalls(instance, ".*a transaction that holds its offsets");
        assertThat(instance.api().request("HEAD", "/readyz").statusCode()).isEqualTo(503);
        open.abortTransaction();
        assertRecovers(instance, 2);
      }
    }
  }

  @Test
  void onAnOpenTransactionInTheInputButNotOnTheAbortedRecordsThatItLeaves() throws Exception {
    try (Instance instance = serve(TestKafka.servers(), "");
        var open = TestKafka.transaction(TestKafka.servers())) {
      Api api = instance.ready();
      TestKafka.send(open, name, "{'key':'a'}");
      assertStalls(instance, "an open transaction on " + name + "-0");
      open.abortTransaction();
      // The group commits no offset here, since it has been handed no record.
      instance.awaitOutput("Resumed:");
      await()
          .during(Duration.ofSeconds(21))
          .atMost(SAID_WITHIN)
          .until(() -> api.get("/healthz").statusCode() == 200);
      assertRecovers(instance, 1);
    }
  }

  @Test
  void onABrokerThatIsDown() throws Exception {
    Path data = directory.resolve("broker");
    int port = Ports.freeOrAny(0);
    EmbeddedBroker broker = EmbeddedBroker.start(data, port, Map.of());
    try (Instance instance = serve(broker.address(), "")) {
      instance.ready().awaitValues(Map.of("sum", 0.0));
      broker.close();
      assertStalls(instance, "Kafka at " + broker.address() + " to answer");
      assertThat(instance.api().get("/livez").statusCode()).isEqualTo(200);
      broker = EmbeddedBroker.start(data, port, Map.of());
      assertRecovers(instance, 1);
    } finally {
      broker.close();
    }
  }

  @Test
  void onAnotherConfigurationUnderTheSameApplicationId() throws Exception {
    try (Instance leader = serve(TestKafka.servers(), "")) {
      leader.ready().awaitValues(Map.of("sum", 0.0));
      String other =
          TestKafka.configuration(name, "", STREAM)
              .replace("{topic: " + name, "{topic: " + TestKafka.newName());
      try (Instance instance = Instance.serve(directory, other)) {
        assertThat(instance.exitCode(TestKafka.TIMEOUT)).isEqualTo(2);
        assertThat(instance.output())
            .contains("other streams or topics runs as application.id " + name);
      }
    }
  }

  @Test
  void onInputThatIsNotProcessedForAnyOtherReason() throws Exception {
    // The task waits for the quiet rerouted topic to get a record.
    try (Instance instance = serve(TestKafka.servers(), "max.task.idle.ms: 600000");
        var producer = TestKafka.producer()) {
      instance.ready();
      TestKafka.send(producer, name, "{'key':'a'}");
      assertStalls(instance, "the records on " + name + "-0 to be processed");
      await().atMost(SAID_WITHIN).until(() -> instance.api().get("/livez").statusCode() == 503);
    }
  }
}
