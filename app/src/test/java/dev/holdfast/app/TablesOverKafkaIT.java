package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What only shows on several partitions, or over HTTP. */
class TablesOverKafkaIT {
  @TempDir Path directory;

  @SuppressWarnings("FutureReturnValueIgnored")
  private static void produce(int count, IntFunction<ProducerRecord<byte[], byte[]>> records) {
    try (var producer = TestKafka.producer()) {
      IntStream.range(0, count).mapToObj(records).forEach(producer::send);
    }
  }

  private static ProducerRecord<byte[], byte[]> record(Served served, byte[] key, String value) {
    return new ProducerRecord<>(served.name, key, TestKafka.bytes(value));
  }

  @Test
  void aKeyThatChangesLeavesNoRowOnItsOldShard() throws Exception {
    try (Served served =
        new Served(
            directory,
            "input: {format: debezium, key: name}, metrics: [{name: rows, statistic: distinct}]")) {
      String change = "{'op':'u','before':{'name':'%s%s'},'after':{'name':'%s%2$s'}}";
      produce(
          100,
          i ->
              record(
                  served,
                  TestKafka.bytes("row" + i % 50),
                  i < 50 ? change.formatted("a", i, "b") : change.formatted("b", i - 50, "c")));
      served.api.awaitValues(Map.of("rows", 50.0));

      served.post(
          IntStream.range(0, 51)
              .mapToObj(i -> change.formatted("c", i, "d"))
              .toArray(String[]::new));
      served.api.awaitValues(Map.of("rows", 51.0));
    }
  }

  @Test
  void aTombstoneWithALongKeyFindsItsEventsUnderEitherName() throws Exception {
    try (Served served = new Served(directory, "metrics: [{name: keys, statistic: distinct}]")) {
      IntFunction<byte[]> key = i -> ByteBuffer.allocate(Long.BYTES).putLong(i).array();
      produce(60, i -> record(served, key.apply(i), i % 2 == 0 ? "{}" : "{'key':" + i + "}"));
      served.api.awaitValues(Map.of("keys", 60.0));
      produce(50, i -> record(served, key.apply(i), null));
      served.api.awaitValues(Map.of("keys", 10.0));
    }
  }

  @Test
  void anEventThatIsLateForOneMetricIsRejectedOnceWhereverItsKeyBelongs() throws Exception {
    try (Served served =
            new Served(
                directory,
                "reject: metric, metrics: [{name: keys, statistic: distinct}, {name: daily, statistic: distinct, window: 1d}]");
        var producer = TestKafka.producer()) {
      TestKafka.send(
          producer,
          served.name,
          "[{'key':'a','time':'2026-01-20'},{'key':'b','time':'2026-01-20'}]");
      IntStream.range(0, 20)
          .forEach(
              key ->
                  TestKafka.send(producer, served.name, "{'key':" + key + ",'time':'2026-01-10'}"));
      served.api.awaitValues(Map.of("keys", 22.0));
      assertThat(served.api.values()).hasSize(2);
      await()
          .untilAsserted(
              () ->
                  assertThat(TestKafka.read(served.name + ".rejected"))
                      .hasSize(20)
                      .allMatch(
                          record ->
                              new String(
                                      record.headers().lastHeader("holdfast.metrics").value(),
                                      UTF_8)
                                  .equals("daily")));
    }
  }

  @Test
  void noticesAreServedAndCounted() throws Exception {
    try (Served served =
        new Served(
            directory,
            "input: {key: u, time: }, metrics: [{name: n, statistic: distinct, group_by: country}]")) {
      assertThat(
              Api.json(
                      served.post(
                          "[", "{'u':1,'ctx':{'country':'PT'}},{'u':2},{'u':3},{'u':4}", "]"))
                  .get("accepted")
                  .asInt())
          .isEqualTo(4);
      await()
          .atMost(TestKafka.TIMEOUT)
          .untilAsserted(
              () ->
                  assertThat(
                          Api.json(served.api.get("/v1/overview"))
                              .get("notices")
                              .findValuesAsText("kind"))
                      .containsExactly("empty_setting", "missing_field"));
      assertThat(served.api.get("/metrics").body())
          .contains(
              "holdfast_notices_total{kind=\"missing_field\",stream=\"" + served.name + "\"} 1");
    }
  }

  @Test
  void sendGivesWhatReplayDoes() throws Exception {
    try (Served served =
        new Served(
            directory,
            "input: {table: true, key: id, record_key: int, delta: v}, metrics: [{name: open, statistic: distinct, delta: 1, where: {status: open}}, {name: owed, statistic: sum}]")) {
      Path file =
          Files.writeString(
              directory.resolve("rows.csv"),
              "id,status,v\n1,open,$5\n2,open,$7\n1,closed,€5\n3,closed,$1\n");
      Run sent = Run.of("send", file, "--config", served.configuration);
      Run replayed = Run.of("replay", file, "--config", served.configuration);
      assertThat(replayed.values()).isEqualTo(Map.of("open", 1.0, "owed", 8.0));
      assertThat(sent.err()).contains("not counted in owed").startsWith(replayed.err());
      served.api.awaitValues(replayed.values());
    }
  }
}
