package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The libraries inside a {@link Host}, on each version of Kafka Streams that it may have pinned.
 */
@Tag("slow")
class HostIT {
  private static final int KEYS = 20_000;

  @TempDir Path directory;

  private final String name = TestKafka.newName();

  private Instance host(String version) throws IOException {
    String classPath =
        Stream.concat(
                Stream.of("clients", "streams")
                    .map(
                        jar ->
                            Path.of("target/older-kafka/kafka-" + jar + "-" + version + ".jar")
                                .toAbsolutePath()
                                .toString()),
                Stream.of(Instance.CLASS_PATH.split(File.pathSeparator))
                    .filter(entry -> !Path.of(entry).getFileName().toString().startsWith("kafka")))
            .collect(joining(File.pathSeparator));
    return new Instance(
        directory, "-Xmx256m", classPath, Host.class.getName(), List.of(TestKafka.servers(), name));
  }

  private void awaitKeys(Instance host, double keys) {
    await()
        .atMost(TestKafka.TIMEOUT)
        .untilAsserted(
            () ->
                assertThat(TestKafka.published(name).get("keys"))
                    .as(host.output())
                    .isNotNull()
                    .extracting(Estimate::estimate, Estimate::exact)
                    .containsExactly(keys, true));
  }

  @ParameterizedTest
  @ValueSource(strings = {"4.1.0", "4.2.0", "4.3.0"})
  void countsRejectsAndRestores(String version) throws Exception {
    Instant started = Instant.now();
    try (var producer = TestKafka.producer()) {
      try (Instance first = host(version)) {
        first.awaitOutput("RUNNING").awaitOutput("kafka-streams-" + version);
        // A default producer sends this, but not once it has the headers of a rejection.
        producer
            .send(new ProducerRecord<>(name, 0, null, "x".repeat(1_048_400).getBytes(UTF_8)))
            .get();
        TestKafka.send(
            producer,
            name,
            IntStream.range(0, KEYS).mapToObj(key -> "{'key':" + key + "}").toArray(String[]::new));
        awaitKeys(first, KEYS);
        first.terminate();
        assertThat(first.output()).endsWith("NOT_RUNNING\n").doesNotContain("ERROR", "WARN");
      }
      try (Instance second = host(version)) {
        TestKafka.send(producer, name, "{'op':'reset','key':7}");
        awaitKeys(second, KEYS - 1);
      }
    }
    assertThat(TestKafka.published(name).get("keys").since()).isAfter(started);
    assertThat(TestKafka.read(name + ".rejected"))
        .singleElement()
        .matches(record -> record.headers().lastHeader("holdfast.omitted") != null);
    assertThat(TestKafka.read(name + "-holdfast-" + name + "-sketches-changelog"))
        .as("written per commit, not per record")
        .hasSizeLessThan(KEYS / 10);
  }

  @Test
  void refusesAnOlderVersionInOneLine() throws Exception {
    try (Instance host = host("4.0.2")) {
      assertThat(host.exitCode(TestKafka.TIMEOUT)).isEqualTo(1);
      assertThat(host.output().lines().findFirst().orElseThrow())
          .endsWith("Holdfast needs Kafka Streams 4.1 or later, but the class path has 4.0.2");
    }
  }
}
