package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.topology.internal.messages.Report;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PrivateOverKafkaIT {
  private static final String STREAM =
      "partitions: 2, metrics: [{name: users, statistic: private_distinct, epsilon: 1, delta: 1e-6, max_events_per_key: 4, bound: promised, horizon: 1048576}]";

  @TempDir Path directory;

  @Test
  void aKillRepeatsNoReleaseAndNothingElseShowsTheData() throws Exception {
    String name = TestKafka.newName();
    String yaml = TestKafka.configuration(name, "group.instance.id: one", STREAM);
    try (Instance first = Instance.serve(directory, yaml)) {
      Api api = first.ready();
      api.post(
          "/v1/streams/" + name + "/events",
          IntStream.range(0, 30_000).mapToObj(key -> "{'key':" + key + "}").collect(joining("\n"))
              + "\nbad");
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(() -> api.values().getOrDefault("users", 0.0) > 15_000);
      assertThat(api.get("/metrics").body()).contains("holdfast_ready").doesNotContain("stream=");
      assertThat(api.get("/metrics/estimates").body())
          .contains("holdfast_estimate{metric=")
          .doesNotContain("stream=");
    }
    try (Instance second = Instance.serve(directory, yaml)) {
      Api api = second.ready();
      long sequence = api.estimates().get("users").sequence();
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(() -> api.estimates().get("users").sequence() > sequence + 2);
      // Over ten standard deviations.
      assertThat(api.values().get("users")).isCloseTo(30_000, within(5000.0));
      assertThat(second.terminate()).isZero();
    }
    assertThat(
            TestKafka.read(name + "-estimates").stream()
                .map(record -> EstimateJson.read(record.value()).sequence())
                .toList())
        .isSorted()
        .doesNotHaveDuplicates();

    // The tree's position shows in the deviation, so a tick that was spent twice would too.
    List<Double> deviations =
        TestKafka.read(name + "-releases").stream()
            .map(record -> Report.fromBytes(record.value()))
            .filter(report -> report.shard() == 0)
            .map(report -> report.releases().get("users").deviation())
            .toList();
    assertThat(
            deviations.stream()
                .map(deviation -> (int) Math.round(Math.pow(deviation / deviations.get(0), 2)))
                .toList())
        .hasSizeGreaterThan(3)
        .isEqualTo(
            IntStream.rangeClosed(1, deviations.size()).map(Integer::bitCount).boxed().toList());

    Path configuration = Files.writeString(directory.resolve("c.yaml"), yaml);
    assertThat(Run.of("reset-state", "--yes", "--config", configuration))
        .matches(run -> run.code() == 2 && run.err().contains("--keep-offsets"));
    assertThat(Run.of("plan", "--config", configuration).out())
        .contains("one event", "epsilon 1.0", "12.1 days", "blocklist", "no outside review");
  }
}
