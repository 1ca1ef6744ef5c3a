package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** SIGKILL and restart, with real processes. */
@SuppressWarnings("FutureReturnValueIgnored") // Closing the producer waits for its sends.
@Tag("slow")
class KillIT {
  private static final int KEYS = 60_000;

  @TempDir Path directory;

  @Test
  void stateComesBackAsCommitted() throws Exception {
    String name = TestKafka.newName();
    // Commits far more often than it releases, so that most writes owe nothing to a punctuator.
    String configuration =
        TestKafka.configuration(
            name,
            "group.instance.id: one, commit.interval.ms: 50",
            "partitions: 2, metrics: [{name: keys, statistic: distinct}, {name: sum, statistic: sum}, {name: sampled, statistic: distinct, error: 0.5}, {name: compact, statistic: distinct, memory: 400kB}, {name: tiny, statistic: sum, memory: 200kB}]");
    SketchPlan sampled = SketchPlan.of(Statistic.distinct(), 0.5).withShards(2);
    try (var producer = TestKafka.producer();
        Instance first = Instance.serve(directory, configuration)) {
      Api api = first.ready();
      for (int i = 0; i < 3 * KEYS; i++) {
        producer.send(
            new ProducerRecord<>(
                name,
                i % KEYS % 2,
                null,
                TestKafka.bytes(
                    "{'key':" + i % KEYS + (i >= 2.5 * KEYS ? ",'op':'reset'}" : "}"))));
        if (i == KEYS) {
          await().atMost(TestKafka.TIMEOUT).until(() -> api.values().getOrDefault("sum", 0.0) > 0);
        } else if (i == 2 * KEYS) {
          // Enough repeats to make the sampled count switch to noise.
          for (int pack = 0; pack < 5; pack++) {
            producer.send(
                new ProducerRecord<>(
                    name, 0, null, TestKafka.bytes("{'key':'absent'}\n".repeat(50_000))));
          }
          producer.send(
              new ProducerRecord<>(
                  name, 0, null, TestKafka.bytes("{'op':'reset','key':'absent'}")));
          producer.flush();
          first.close();
        }
      }
    }

    Estimate estimate;
    Estimate tiny;
    try (Instance second = Instance.serve(directory, configuration)) {
      Api api = second.ready();
      api.awaitValues(Map.of("keys", KEYS / 2.0, "sum", 1.5 * KEYS, "compact", KEYS / 2.0));
      estimate = api.estimates().get("sampled");
      assertThat(estimate.exact()).isFalse();
      tiny = api.estimates().get("tiny");
      assertThat(tiny.exact()).isFalse();
      assertThat(1.5 * KEYS).isBetween(tiny.low(), tiny.high());
      assertThat(KEYS / 2.0).isBetween(estimate.low(), estimate.high());
    }

    StoredSketch before =
        StoredSketch.committed(name, "sampled", sampled, Routing.home("absent", 2));
    try (Instance third = Instance.serve(directory, configuration)) {
      Api api = third.ready();
      assertThat(api.estimates()).containsEntry("sampled", estimate).containsEntry("tiny", tiny);
      api.post("/v1/streams/" + name + "/events", "{'op':'reset','key':'absent'}");
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(() -> api.estimates().get("sampled").sequence() > estimate.sequence());
    }
    // One more tick replaces the nodes that it merges, and leaves the rest and the sample alone.
    StoredSketch after =
        StoredSketch.committed(name, "sampled", sampled, Routing.home("absent", 2));
    assertThat(after.ticks()).isEqualTo(before.ticks() + 1);
    assertThat(after.scale()).isEqualTo(before.scale());
    assertThat(after.sample()).isNotEmpty().isEqualTo(before.sample());
    assertThat(after.nodes().subList(1, after.nodes().size()))
        .isEqualTo(
            before
                .nodes()
                .subList(Long.numberOfTrailingZeros(after.ticks()), before.nodes().size()));
  }

  @Test
  void theEmbeddedBrokerKeepsItsData() throws Exception {
    Path events =
        Files.writeString(directory.resolve("events.jsonl"), "{\"key\":\"a\",\"delta\":2}");
    try (Instance first = new Instance(directory, "serve", "--port", 0)) {
      Api api = first.ready();
      assertThat(Run.of("send", events, "--data-dir", directory.resolve("holdfast-data")).code())
          .isZero();
      api.awaitValues(Map.of("sum", 2.0));
    }
    try (Instance second = new Instance(directory, "serve", "--port", 0)) {
      Api api = second.ready();
      api.post("/v1/streams/updates/events", "{'key':'a'}");
      api.awaitValues(Map.of("distinct", 1.0, "sum", 3.0));
      assertThat(second.terminate()).isZero();
      assertThat(second.output().lines())
          .hasSizeLessThan(8)
          .anyMatch(line -> line.matches("Kafka: +127.0.0.1:\\d+"));
    }
  }
}
