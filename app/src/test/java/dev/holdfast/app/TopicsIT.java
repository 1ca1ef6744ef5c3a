package dev.holdfast.app;

import static dev.holdfast.topology.shared.Clients.join;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.holdfast.topology.shared.TopicSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.errors.InvalidReplicationFactorException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The settings of the topics that Holdfast creates, and of those that it finds. */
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

    serveWith("topic.retention.ms: 123456789, topic.cleanup.policy: 'compact,delete'").close();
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
            "-holdfast-totals-changelog",
            "compact")
        .forEach(
            (suffix, policy) -> {
              var config = TopicSettings.of(admin, name + suffix).orElseThrow().config();
              assertThat(config.get("retention.ms").value()).as(suffix).isEqualTo("123456789");
              assertThat(config.get("cleanup.policy").value()).as(suffix).isEqualTo(policy);
            });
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
}
