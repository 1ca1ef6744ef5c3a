package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.service.Service;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.topology.shared.Clients;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.GroupListing;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Debezium's recorded Avro on a real broker, from {@code inspect} on. */
class RegistryOverKafkaIT {
  @Test
  @SuppressWarnings("FutureReturnValueIgnored")
  void inspectThenServeCountsAnUnknownTopicThroughAnOutage(@TempDir Path directory)
      throws Exception {
    String topic = TestKafka.newName();
    Recording recording = Recording.read();
    try (StubRegistry registry = recording.registry();
        Admin admin = TestKafka.admin();
        var producer = TestKafka.producer()) {
      TestKafka.createTopic(admin, topic, 3);
      recording
          .records()
          .forEach(
              record -> producer.send(new ProducerRecord<>(topic, record.key(), record.value())));
      producer.flush();
      Set<String> groups = groups(admin);

      Run blind = Run.of("inspect", "--topic", topic, "--bootstrap-servers", TestKafka.servers());
      assertThat(blind.out()).isEmpty();
      assertThat(blind.err()).contains("Schema Registry id", "pass --schema-registry URL");
      Run run =
          Run.of(
              "inspect",
              "--topic",
              topic,
              "--bootstrap-servers",
              TestKafka.servers(),
              "--schema-registry",
              registry.url());
      assertThat(run.err())
          .contains(
              "Avro of the type",
              "with the fields \"id\", \"shop\"",
              "Debezium's change events",
              "takes all")
          .containsPattern("due +time");
      assertThat(groups(admin)).isEqualTo(groups);

      // The outage outlasts a transaction.
      String yaml =
          run.out()
              .replace("kafka:\n", "http: {port: 0}\nkafka:\n  transaction.timeout.ms: 3000\n");
      registry.failure = 503;
      // The outage can hold up the start too, so this does not wait for that.
      try (Service service =
          new Service(
              Configuration.parse(yaml, Map.of()),
              directory,
              new PrintWriter(Writer.nullWriter()))) {
        Api api = new Api(service.url());
        await()
            .atMost(TestKafka.TIMEOUT)
            .untilAsserted(
                () ->
                    assertThat(api.get("/v1/overview").body())
                        .contains("records are delayed", "which answers 503"));
        assertThat(api.get("/metrics").body())
            .contains("holdfast_waiting{stream=\"" + topic + "\"} 1.0");
        Thread.sleep(14_000);
        registry.failure = 0;
        api.awaitValues(Map.of("rows", recording.answers().get("rows")));
        assertThat(api.estimates().values()).hasSizeGreaterThan(3).allMatch(Estimate::exact);
        assertThat(Api.json(api.get("/v1/overview")).get("notices")).isEmpty();
        assertThat(TestKafka.read(topic + ".rejected")).isEmpty();

        byte[] unknown = StubRegistry.framed(77, new byte[] {1});
        producer.send(new ProducerRecord<>(topic, recording.records().get(0).key(), unknown));
        api.awaitDoubt("rows", "A change to a row was rejected");
        assertThat(TestKafka.read(topic + ".rejected"))
            .singleElement()
            .satisfies(
                record -> {
                  assertThat(record.value()).isEqualTo(unknown);
                  assertThat(record.headers().lastHeader("holdfast.detail").value())
                      .asString(UTF_8)
                      .isEqualTo("the schema id 77 is not in the registry");
                });
      }
    }
  }

  private static Set<String> groups(Admin admin) {
    return Clients.join(admin.listGroups().all()).stream()
        .map(GroupListing::groupId)
        .collect(Collectors.toSet());
  }
}
