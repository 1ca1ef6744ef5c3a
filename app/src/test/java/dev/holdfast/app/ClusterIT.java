package dev.holdfast.app;

import static dev.holdfast.topology.shared.Clients.join;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListTopicsOptions;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two instances on three brokers, through SIGKILLs of both. {@code -Dlong} gives the long form. */
@Tag("faults")
class ClusterIT {
  private static final int ROUNDS = Boolean.getBoolean("long") ? 10 : 1;
  private static final int KEY_SPACE = 30_000;

  private static final String CONFIGURATION =
      """
      kafka: {bootstrap.servers: "%s", replication.factor: 3}
      http: {port: 0}
      streams:
        - {topic: updates, %s}
      """;

  @TempDir Path directory;

  private final List<Instance> instances = new ArrayList<>();

  @AfterEach
  void stop() {
    instances.forEach(Instance::close);
  }

  @Test
  void staysExactThroughBrokerAndInstanceKills() throws Exception {
    SplittableRandom random = new SplittableRandom(1);
    try (TestCluster cluster = new TestCluster(directory);
        Admin admin = Admin.create(Map.of("bootstrap.servers", cluster.servers()));
        Load load = new Load(TestKafka.producer(cluster.servers()), "updates", 4)) {
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(() -> join(admin.describeCluster().nodes()).size() == TestCluster.BROKERS);
      String configuration = CONFIGURATION.formatted(cluster.servers(), Load.METRICS);
      instances.add(Instance.serve(directory, configuration));
      instances.add(Instance.serve(directory, configuration));
      instances.forEach(Instance::ready);
      for (int round = 0; round < ROUNDS; round++) {
        awaitAllReplicas(admin);
        load.start(KEY_SPACE);
        Utils.sleep(random.nextInt(1000, 3000));
        cluster.kill(round % TestCluster.BROKERS);
        Utils.sleep(random.nextInt(1000, 3000));
        assertExact(load.pause());

        cluster.start(round % TestCluster.BROKERS);
        load.start(KEY_SPACE);
        Utils.sleep(random.nextInt(1000, 3000));
        instances.remove(0).close();
        instances.add(Instance.serve(directory, configuration));
        Utils.sleep(random.nextInt(1000, 3000));
        assertExact(load.pause());
      }
    }
  }

  private void assertExact(Map<String, Double> truth) {
    for (Instance instance : instances) {
      try {
        instance.ready().awaitValues(truth);
      } catch (RuntimeException e) {
        throw new AssertionError(instances.stream().map(Instance::output).toList().toString(), e);
      }
      assertThat(instance.api().estimates().values())
          .as(instance.output())
          .allMatch(Estimate::exact);
    }
  }

  /** This also shows that every topic got its replication factor. */
  private static void awaitAllReplicas(Admin admin) {
    await()
        .atMost(TestKafka.TIMEOUT)
        .ignoreExceptions()
        .untilAsserted(
            () ->
                assertThat(
                        join(admin
                                .describeTopics(
                                    join(
                                        admin
                                            .listTopics(new ListTopicsOptions().listInternal(true))
                                            .names()))
                                .allTopicNames())
                            .values())
                    .allMatch(
                        topic ->
                            topic.partitions().stream()
                                .allMatch(
                                    partition -> partition.isr().size() == TestCluster.BROKERS)));
  }
}
