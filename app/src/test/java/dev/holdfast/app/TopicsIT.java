package dev.holdfast.app;

import static dev.holdfast.topology.shared.Clients.join;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.topology.shared.TopicSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.InvalidReplicationFactorException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The settings of the topics that Holdfast creates, and of those that it finds. */
@Tag("slow")
class TopicsIT {
  private static final String STREAM = "partitions: 2, metrics: [{name: sum, statistic: sum}]";

  @TempDir Path directory;

  private final String name = TestKafka.newName();
  private final Admin admin = TestKafka.admin();

  @AfterEach
  void close() {
    admin.close();
  }

  private Served serveWith(String kafka) throws Exception {
    return new Served(
        directory, name, STREAM, yaml -> TestKafka.configuration(name, kafka, STREAM));
  }

  @Test
  void newTopicsGetTheConfiguredSettingsAndTheirOwnPolicy() throws Exception {
    assertThatThrownBy(() -> serveWith("replication.factor: 2"))
        .isInstanceOf(InvalidReplicationFactorException.class);
    assertThat(join(admin.listTopics().names())).doesNotContain(name);

    serveWith(
            "topic.retention.ms: 123456789, topic.segment.bytes: 7654321, topic.segment.ms: 7654321, topic.max.compaction.lag.ms: 7654321, topic.cleanup.policy: 'compact,delete'")
        .close();
    Map.of(
            "",
            "delete",
            ".rejected",
            "delete",
            "-" + name + "-rerouted",
            "delete",
            "-releases",
            "delete",
            "-replies",
            "delete",
            "-estimates",
            "compact",
            "-holdfast-" + name + "-sketches-changelog",
            "compact",
            "-holdfast-totals-changelog",
            "compact")
        .forEach(
            (suffix, policy) -> {
              var config = TopicSettings.of(admin, name + suffix).orElseThrow().config();
              assertThat(config.get("retention.ms").value()).as(suffix).isEqualTo("123456789");
              assertThat(config.get("cleanup.policy").value()).as(suffix).isEqualTo(policy);
              assertThat(Stream.of("segment.bytes", "segment.ms", "max.compaction.lag.ms"))
                  .as(suffix)
                  .allMatch(setting -> config.get(setting).value().equals("7654321"));
            });
  }

  @ParameterizedTest
  @CsvSource({"confluent, 14400000", "serverless, 604800000"})
  void itRunsOnBrokersThatLimitTheSettings(String service, String segmentMillis) throws Exception {
    try (Served served = new Served(directory, service + name, STREAM)) {
      served.post("{'key':'a','delta':7}");
      served.api.awaitValues(Map.of("sum", 7.0));
      var changelog =
          TopicSettings.of(admin, served.name + "-holdfast-totals-changelog").orElseThrow();
      assertThat(changelog.config().get("segment.ms").value()).isEqualTo(segmentMillis);
    }
  }

  @Test
  void aRefusedSettingOfTheUsersOwnIsNamed() {
    String refused = "confluent" + name;
    assertThatThrownBy(
            () ->
                new Served(
                    directory,
                    refused,
                    STREAM,
                    yaml -> TestKafka.configuration(refused, "topic.segment.ms: 1000", STREAM)))
        .hasMessageContainingAll("segment.ms is below its limit", "topic.* under kafka");
  }

  @Test
  void seriesComeBackToAnEstimatesTopicThatIsNotCompacted() throws Exception {
    String estimates = name + "-estimates";
    join(admin.createTopics(List.of(new NewTopic(estimates, 1, (short) 1))).all());
    String configuration = TestKafka.configuration(name, "", STREAM);
    try (Instance first = Instance.serve(directory, configuration)) {
      Api api = first.ready();
      assertThat(first.output())
          .contains(estimates + " has cleanup.policy=delete")
          .containsOnlyOnce("WARN");
      api.post("/v1/streams/" + name + "/events", "{'key':'a','delta':7}");
      api.awaitValues(Map.of("sum", 7.0));
      TestKafka.expire(admin, estimates);
      await().atMost(TestKafka.TIMEOUT).until(() -> TestKafka.published(name).containsKey("sum"));
      assertThat(first.terminate()).isZero();
    }
    TestKafka.expire(admin, estimates);
    try (Served second = new Served(directory, name, STREAM)) {
      second.api.awaitValues(Map.of("sum", 7.0));
    }
  }

  @Test
  void partitionsAddedWhileItRunsStopItWithTheRemedy() throws Exception {
    try (Instance instance = Instance.serve(directory, TestKafka.configuration(name, "", STREAM))) {
      instance.ready().awaitValues(Map.of("sum", 0.0));
      addPartitionAndAwaitRemedy(instance);
    }
    assertThat(TestKafka.published(name).get("sum").reason()).contains("has new partitions");
  }

  @Test
  void partitionsThatARebalanceMeetsFirstGetTheSameRemedy() throws Exception {
    try (Instance instance =
        Instance.serve(
            directory, TestKafka.configuration(name, "metadata.max.age.ms: 100", STREAM))) {
      instance.ready();
      addPartitionAndAwaitRemedy(instance);
    }
  }

  private void addPartitionAndAwaitRemedy(Instance instance) throws InterruptedException {
    join(admin.createPartitions(Map.of(name, NewPartitions.increaseTo(3))).all());
    assertThat(instance.exitCode(Duration.ofSeconds(30))).isEqualTo(2);
    assertThat(instance.output())
        .contains("has 3 partitions", "built on 2", "reset-state")
        .doesNotContain("Exception");
  }

  @Test
  void aRecordThatTheProducerCouldNotRerouteIsRejected() throws Exception {
    assertThat(Routing.home("a", 2)).isZero();
    try (Served served = serveWith("max.request.size: 300000");
        var producer = TestKafka.producer()) {
      byte[] large = TestKafka.bytes("{'key':'a','pad':'" + "x".repeat(300_000) + "'}");
      producer.send(new ProducerRecord<>(name, 1, null, large)).get();
      var rejected =
          await()
              .atMost(TestKafka.TIMEOUT)
              .until(() -> TestKafka.read(served.name + ".rejected"), found -> !found.isEmpty());
      assertThat(rejected.get(0).headers().lastHeader("holdfast.detail").value())
          .asString(UTF_8)
          .contains("max.request.size");
    }
  }
}
