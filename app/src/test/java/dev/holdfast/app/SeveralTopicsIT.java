package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Acknowledgements;
import dev.holdfast.topology.shared.Clients;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Topics of two and five partitions in one stream, and the narrow one in a second stream too. */
class SeveralTopicsIT {
  private final String name = TestKafka.newName();
  private final String web = name + "-web";
  private final String app = name + "-app";

  private Served serve(Path directory) throws Exception {
    return new Served(
        directory,
        name,
        "",
        yaml ->
            yaml.substring(0, yaml.indexOf("streams:"))
                + """
        streams:
          - name: %1$s
            topics: [%2$s, %3$s]
            input: {key: user}
            metrics:
              - {name: users, statistic: distinct}
              - {name: views, statistic: sum}
              - {name: online, statistic: distinct, expire_after: 3s}
          - {name: %1$s-sessions, topic: %2$s, input: {key: session}, metrics: [{name: sessions, statistic: distinct}]}
        """
                    .formatted(name, web, app));
  }

  /** Each user has three sessions. No record is keyed, so most are rerouted. */
  private static void produce(String topic, int partitions, int from, int to) {
    try (var producer = TestKafka.producer()) {
      Acknowledgements sent = new Acknowledgements(producer);
      for (int i = 3 * from; i < 3 * to; i++) {
        sent.send(
            new ProducerRecord<>(
                topic,
                i % partitions,
                null,
                TestKafka.bytes("{'user': " + i / 3 + ", 'session': " + i + "}")));
      }
      sent.await();
    }
  }

  @Test
  void everyEventCountsOnceInEachStream(@TempDir Path directory) throws Exception {
    try (Admin admin = TestKafka.admin()) {
      TestKafka.createTopic(admin, web, 2);
      TestKafka.createTopic(admin, app, 5);
      produce(web, 2, 0, 600);
      produce(app, 5, 400, 1000);
      try (Served served = serve(directory)) {
        served.api.awaitValues(Map.of("users", 1000.0, "views", 3600.0, "sessions", 1800.0));
        // The clock must run on shards that have no partition of the narrow topic.
        served.api.awaitValues(Map.of("online", 0.0));
      }
      Clients.join(admin.createPartitions(Map.of(web, NewPartitions.increaseTo(3))).all());
      TestKafka.awaitLeaders(admin, web, 3);
      produce(web, 3, 1000, 1100);
      try (Served served = serve(directory)) {
        served.api.awaitValues(Map.of("users", 1100.0, "views", 3900.0, "sessions", 2100.0));
        assertThat(served.api.estimates().values()).allMatch(Estimate::exact);
        assertThat(served.api.get("/metrics/estimates?metric=users").body())
            .contains("holdfast_estimate{metric=\"users\"} 1100.0")
            .doesNotContain("views");
        // Its copies are on three partitions, and must reach five shards.
        served.post("{'op': 'reset', 'all': true}");
        served.api.awaitValues(Map.of("users", 0.0, "views", 0.0, "sessions", 0.0));
        served.api.post("/v1/streams/" + app + "/events", "{'user': 1, 'session': 1}");
        served.api.awaitValues(Map.of("users", 1.0, "sessions", 0.0));
        assertThat(TestKafka.read(name + ".rejected")).isEmpty();
      }
    }
  }
}
