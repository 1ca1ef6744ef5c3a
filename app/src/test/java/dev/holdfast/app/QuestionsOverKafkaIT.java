package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Series;
import dev.holdfast.topology.shared.TopicSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.NewTopic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class QuestionsOverKafkaIT {
  private static final String STREAM =
      """
      partitions: 3, metrics: [{name: talkers, statistic: top, k: 2}, {name: mean, statistic: average},
        {name: typical, statistic: quantile, quantiles: [0.5]}, {name: recent, statistic: count, sliding: 1h, group_by: [c]},
        {name: countries, statistic: groups, of: recent}, {name: each, statistic: ratio, of: [mean, countries]}]\
      """;

  /** It would be markup in a page, and a line of its own in Prometheus's format. */
  private static final String ERASED = "<b>ann\\n} 1";

  @Test
  void everyOutputHasTheAnswersAndLosesAnErasedKeyAcrossARestart(@TempDir Path directory)
      throws Exception {
    String name = TestKafka.newName();
    String erased = new Series("talkers", Map.of("key", ERASED.replace("\\n", "\n")), null).key();
    try (Served served = new Served(directory, name, STREAM);
        var producer = TestKafka.producer()) {
      // All go to one partition, so some are rerouted.
      TestKafka.send(
          producer,
          name,
          "{'key':'" + ERASED + "','delta':90,'labels':{'c':'PT'}}",
          "{'key':'bob','delta':20,'labels':{'c':'ES'}}",
          "{'key':'cy','delta':10,'labels':{'c':'ES'}}");
      served.api.awaitValues(
          Map.of(
              erased, 90.0, "talkers?key=bob", 20.0, "mean", 40.0, "countries", 2.0, "each", 20.0));

      assertThat(served.api.estimates("/v1/estimates/talkers?key=bob"))
          .containsOnlyKeys("talkers?key=bob");
      assertThat(
              served
                  .api
                  .estimates("/v1/estimates/typical?quantile=0.5")
                  .get("typical?quantile=0.5")
                  .estimate())
          .isBetween(19.8, 20.2);
      assertThat(served.api.get("/v1/estimates/talkers/history").body()).contains("ann");
      assertThat(served.api.get("/metrics/estimates").body())
          .contains(
              "holdfast_estimate{key=\"" + ERASED + "\",metric=\"talkers\"} 90.0",
              "holdfast_estimate{metric=\"typical\",quantile=\"0.5\"}");
      assertThat(served.api.get("/v1/overview").body()).contains("mean over countries");
    }
    try (Served served = new Served(directory, name, STREAM);
        var admin = TestKafka.admin()) {
      served.post("{'op':'erase','key':'" + ERASED + "'}");
      served.api.awaitValues(
          Map.of(
              "talkers?key=cy",
              10.0,
              "mean",
              15.0,
              "recent?c=PT",
              0.0,
              "countries",
              1.0,
              "each",
              15.0));

      for (String route :
          List.of("/v1/estimates", "/v1/estimates/talkers/history", "/metrics/estimates")) {
        assertThat(served.api.get(route).body()).contains("bob").doesNotContain("ann");
      }
      assertThat(TestKafka.published(name))
          .containsKey("talkers?key=bob")
          .doesNotContainKey(erased);
      assertThat(TestKafka.lastEstimates(name).keySet()).noneMatch(key -> key.contains("?="));
      assertThat(
              TopicSettings.of(admin, name + "-estimates")
                  .orElseThrow()
                  .config()
                  .get("max.compaction.lag.ms")
                  .value())
          .isEqualTo("3600000");
    }
  }

  @Test
  void anExistingEstimatesTopicThatMayKeepErasedKeysGetsAWarning(@TempDir Path directory)
      throws Exception {
    String name = TestKafka.newName();
    try (var admin = TestKafka.admin()) {
      admin
          .createTopics(
              List.of(
                  new NewTopic(name + "-estimates", 1, (short) 1)
                      .configs(Map.of("cleanup.policy", "compact"))))
          .all()
          .get();
    }
    try (Instance instance = Instance.serve(directory, TestKafka.configuration(name, "", STREAM))) {
      instance.awaitOutput(
          name + "-estimates has max.compaction.lag.ms=\\d+, so a key .* Set it to 3600000");
    }
  }
}
