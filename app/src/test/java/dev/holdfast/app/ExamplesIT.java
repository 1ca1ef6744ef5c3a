package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import dev.holdfast.examples.InsideYourApplication;
import dev.holdfast.examples.PlainLibrary;
import dev.holdfast.examples.ProduceAndConsume;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.ResettableSketch;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.streams.KafkaStreams;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class ExamplesIT {
  private static final Path EXAMPLES = Path.of("..", "examples");

  @TempDir Path directory;

  private static Map<String, Double> replay(String name, String ending) {
    Run run =
        Run.of(
            "replay",
            EXAMPLES.resolve(name + ending),
            "--config",
            EXAMPLES.resolve(name + ".yaml"));
    assertThat(run.err()).isEmpty();
    return run.values();
  }

  @Test
  void theConfigurationsGiveTheRightAnswers() {
    assertThat(replay("sessions", ".jsonl"))
        .isEqualTo(
            Map.of("active", 2.0, "by_country?country=PT", 1.0, "by_country?country=ES", 1.0));
    assertThat(replay("capped-reach", ".csv"))
        .isEqualTo(
            Map.of(
                "effective?campaign=spring",
                4.0,
                "effective?campaign=summer",
                2.0,
                "viewers?campaign=spring",
                2.0,
                "viewers?campaign=summer",
                2.0));
    assertThat(replay("debezium", ".jsonl"))
        .isEqualTo(
            Map.of(
                "funded_accounts", 2.0, "balance?plan=basic", 120.5, "balance?plan=plus", 95.25));
    assertThat(Run.of("replay", EXAMPLES.resolve("capped-reach.csv"), "--key", "viewer").values())
        .isEqualTo(Map.of("distinct", 3.0, "sum", 7.0));
  }

  @Test
  void thePlainLibrary() {
    List<Release> releases =
        LongStream.range(0, 8)
            .mapToObj(
                seed -> PlainLibrary.activeUsers(ResettableSketch.seeded(PlainLibrary.PLAN, seed)))
            .toList();
    assertThat(releases)
        .allSatisfy(
            release -> {
              assertThat(600_000.0).isBetween(release.low(), release.high());
              assertThat(release.estimate()).isCloseTo(600_000, withinPercentage(1));
            });
    // The mean shows a bias that one estimate's error would hide.
    assertThat(releases.stream().mapToDouble(Release::estimate).average().orElseThrow())
        .isCloseTo(600_000, withinPercentage(0.3));
  }

  @Test
  @Timeout(120)
  void curlAndTheJavaClients() throws Exception {
    try (Served served =
        new Served(directory, "updates", "metrics: [{name: sum, statistic: sum}]")) {
      Process curl =
          new ProcessBuilder("sh", EXAMPLES.resolve("curl.sh").toString(), served.api.url())
              .redirectErrorStream(true)
              .start();
      assertThat(new String(curl.getInputStream().readAllBytes(), UTF_8))
          .contains("\"accepted\":3", "\"estimate\":4.0");
      assertThat(curl.waitFor()).isZero();

      ProduceAndConsume.produce(TestKafka.servers(), "updates");
      List<Double> seen = new ArrayList<>();
      ProduceAndConsume.consume(
          TestKafka.servers(),
          "updates-estimates",
          estimate -> seen.add(estimate.estimate()) && estimate.estimate() != 8);
      assertThat(seen).containsSubsequence(4.0, 8.0);
    }
  }

  @Test
  void theTopologyInsideAnotherApplication() throws Exception {
    try (var producer = TestKafka.producer();
        Admin admin = TestKafka.admin()) {
      for (String topic : List.of("teams", "logins", "headcounts")) {
        TestKafka.createTopic(admin, topic, 2);
      }
      long time = System.currentTimeMillis() - 1000;
      for (String line :
          List.of(
              "teams a red",
              "teams b red,blue",
              "teams c red",
              "logins a in",
              "logins b in",
              "logins c in",
              "logins c out")) {
        String[] words = line.split(" ", -1);
        producer
            .send(
                new ProducerRecord<>(
                    words[0], null, time++, TestKafka.bytes(words[1]), TestKafka.bytes(words[2])))
            .get();
      }
    }
    KafkaStreams streams = InsideYourApplication.start(TestKafka.servers());
    try (streams) {
      await()
          .atMost(TestKafka.TIMEOUT)
          .untilAsserted(
              () -> {
                Map<String, Double> counts = new HashMap<>();
                for (var record : TestKafka.read("headcounts")) {
                  counts.put(
                      new String(record.key(), UTF_8), ByteBuffer.wrap(record.value()).getDouble());
                }
                assertThat(counts)
                    .isEqualTo(Map.of("online?team=red", 2.0, "online?team=blue", 1.0));
              });
    }
  }
}
