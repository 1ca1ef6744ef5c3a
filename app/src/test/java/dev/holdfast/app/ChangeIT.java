package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Changes of configuration under stored state, and the ways out. */
@Tag("slow")
class ChangeIT {
  private static final String KEYS = "{name: keys, statistic: distinct}";

  @TempDir Path directory;

  private final String name = TestKafka.newName();

  private Served serve(String... metrics) throws Exception {
    return new Served(
        directory, name, "partitions: 2, metrics: [" + String.join(", ", metrics) + "]");
  }

  @Test
  void metricsComeAndGoAndWrongChangesStopTheStart() throws Exception {
    try (Served first = serve(KEYS, "{name: old, statistic: sum}")) {
      first.post("{'key':'a'}", "{'key':'b'}");
      first.api.awaitValues(Map.of("keys", 2.0, "old", 2.0));
    }
    try (Served second = serve(KEYS, "{name: new, statistic: sum}")) {
      second.post("{'key':'c','delta':5}");
      second.api.awaitValues(Map.of("keys", 3.0, "new", 5.0));
      Map<String, Estimate> published = TestKafka.published(name);
      assertThat(published).containsOnlyKeys("keys", "new");
      assertThat(published.get("new").since()).isAfter(published.get("keys").since());
    }

    String changed =
        TestKafka.configuration(
            name, "", "metrics: [{name: keys, statistic: distinct, error: 0.1}]");
    try (Instance refused = Instance.serve(directory, changed)) {
      assertThat(refused.exitCode(TestKafka.TIMEOUT)).isEqualTo(2);
      assertThat(refused.output())
          .contains("the metric keys is stored as", "reset-state")
          .doesNotContain("Ready", "\tat ");
    }
    try (Admin admin = TestKafka.admin()) {
      admin.createPartitions(Map.of(name, NewPartitions.increaseTo(3))).all().get();
      await()
          .until(
              () ->
                  admin
                          .describeTopics(List.of(name))
                          .allTopicNames()
                          .get()
                          .get(name)
                          .partitions()
                          .size()
                      == 3);
    }
    assertThatThrownBy(() -> serve(KEYS))
        .hasMessageContainingAll("3 partitions", "built on 2", "reset-state");

    Path configuration = directory.resolve(name + ".yaml");
    try (Instance unconfirmed = new Instance(directory, "reset-state", "--config", configuration)) {
      unconfirmed.input().close();
      assertThat(unconfirmed.exitCode(TestKafka.TIMEOUT)).isEqualTo(2);
      assertThat(TestKafka.published(name)).containsKey("keys");
    }
    Run reset = Run.of("reset-state", "--config", configuration, "--yes");
    assertThat(reset.code()).as(reset.err()).isZero();
    assertThat(TestKafka.published(name)).isEmpty();
    try (Served afresh = serve("{name: keys, statistic: sum}")) {
      afresh.api.awaitValues(Map.of("keys", 7.0));
    }
  }

  @Test
  void resetStateRewindsAGroupOnTheStreamsProtocol() throws Exception {
    Callable<Served> serve =
        () ->
            new Served(
                directory,
                name,
                "metrics: [{name: total, statistic: sum}]",
                yaml -> yaml.replace("kafka: {", "kafka: {group.protocol: streams, "));
    try (Served first = serve.call();
        Admin admin = TestKafka.admin()) {
      first.post("{'key':'a','delta':3}");
      first.api.awaitValues(Map.of("total", 3.0));
      assertThat(admin.describeStreamsGroups(List.of(name)).all().get().get(name).members())
          .isNotEmpty();
    }
    Run reset = Run.of("reset-state", "--config", directory.resolve(name + ".yaml"), "--yes");
    assertThat(reset.code()).as(reset.err()).isZero();
    assertThat(TestKafka.published(name)).isEmpty();
    try (Served afresh = serve.call()) {
      afresh.api.awaitValues(Map.of("total", 3.0));
    }
  }

  @Test
  void aStaticMemberThatWasKilledReadsAStreamThatIsAdded() throws Exception {
    String one =
        TestKafka.configuration(
            name, "group.instance.id: one, session.timeout.ms: 120000", "metrics: [" + KEYS + "]");
    try (Instance killed = Instance.serve(directory, one)) {
      killed.ready();
    }
    String two = one + "  - {topic: " + name + "-added, metrics: [{name: added, statistic: sum}]}";
    try (Instance instance = Instance.serve(directory, two)) {
      Api api = instance.ready();
      api.post("/v1/streams/" + name + "-added/events", "{'key':'a'}");
      api.awaitValues(Map.of("added", 1.0));
    }
  }

  @Test
  void aFatalErrorEndsTheProcessWithItsCause() throws Exception {
    try (Instance instance =
            Instance.serve(
                directory, TestKafka.configuration(name, "", "metrics: [" + KEYS + "]"));
        var producer = TestKafka.producer()) {
      instance.ready();
      producer.send(new ProducerRecord<>(name + "-releases", new byte[] {9, 0, 0, 0, 0, 0})).get();
      assertThat(instance.exitCode(TestKafka.TIMEOUT)).isEqualTo(1);
      assertThat(instance.output()).contains("shard report has unknown format version 9");
    }
  }

  @Test
  void anInstanceThatMeetsNewerStateStopsAndWritesNothing() throws Exception {
    try (Served first = serve(KEYS)) {
      first.post("{'key':'a'}", "{'key':'b'}");
      first.api.awaitValues(Map.of("keys", 2.0));
    }
    String changelog = name + "-holdfast-" + name + "-sketches-changelog";
    byte[] headerKey = new byte[Integer.BYTES];
    try (var producer = TestKafka.producer()) {
      producer
          .send(new ProducerRecord<>(changelog, 1, headerKey, new byte[] {99, 0, 0, 0, 0}))
          .get();
      producer.send(new ProducerRecord<>(name, 1, null, TestKafka.bytes("{'key':'c'}"))).get();
    }
    Supplier<List<Long>> offsets =
        () ->
            TestKafka.read(changelog).stream()
                .filter(record -> record.partition() == 1)
                .map(ConsumerRecord::offset)
                .toList();
    List<Long> before = offsets.get();
    assertThatThrownBy(
            () -> {
              try (Served older = serve(KEYS)) {
                older.service.pipeline().failure().get(90, TimeUnit.SECONDS);
              }
            })
        .hasStackTraceContaining("shard header has unknown format version 99");
    assertThat(offsets.get()).last().isEqualTo(before.get(before.size() - 1));
  }

  @Test
  void aBusyPortAndAnUnreachableBrokerGetOneLine() throws Exception {
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      try (Instance busy = new Instance(directory, "serve", "--port", silent.getLocalPort())) {
        assertThat(busy.exitCode(TestKafka.TIMEOUT)).isEqualTo(2);
        assertThat(busy.output()).hasLineCount(1).contains("the port is in use");
      }
      Path configuration =
          Files.writeString(directory.resolve("c.yaml"), "kafka: {default.api.timeout.ms: 500}");
      Run send =
          Run.of(
              "send",
              configuration,
              "--config",
              configuration,
              "--bootstrap-servers",
              "127.0.0.1:" + silent.getLocalPort());
      assertThat(send.err()).hasLineCount(1).contains("cannot reach Kafka at 127.0.0.1");
    }
  }
}
