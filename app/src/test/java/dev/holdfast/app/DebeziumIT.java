package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real PostgreSQL and Debezium, through four partitions, against PostgreSQL's own answers. */
@Tag("debezium")
class DebeziumIT {
  private static final int CHANGES = 10_000;

  private static final String FLATTENED =
"""
key.converter.schemas.enable=false
value.converter.schemas.enable=false
decimal.handling.mode=string
transforms=flat
transforms.flat.type=io.debezium.transforms.ExtractNewRecordState
transforms.flat.replace.null.with.default=false
transforms.flat.delete.tombstone.handling.mode=
"""
          .strip();

  @Test
  void everyShapeMatchesSql(@TempDir Path directory) throws Exception {
    String prefix = TestKafka.newName();
    try (Postgres postgres = new Postgres();
        Connection database = postgres.connect();
        Served enveloped = serve(directory, prefix + "e", "format: debezium");
        Served rewritten = serve(directory, prefix + "r", "table: true");
        Served tombstones = serve(directory, prefix + "t", "table: true, key: [shop, id]")) {
      Orders orders = new Orders(database);
      orders.addDefaults();
      orders.load(500);
      try (Instance connect =
          Connect.start(
              directory,
              postgres,
              Map.of(
                  prefix + "e",
                  "",
                  prefix + "r",
                  FLATTENED + "rewrite",
                  prefix + "t",
                  FLATTENED + "tombstone"))) {
        orders.awaitSql(connect, enveloped, rewritten, tombstones);

        orders.change(CHANGES);
        orders.awaitSql(connect, enveloped, rewritten, tombstones);

        // The flattening transform drops truncates.
        database.setAutoCommit(false);
        for (int rows : new int[] {1000, 700, 900}) {
          orders.execute("truncate orders");
          orders.load(rows);
          database.commit();
        }
        orders.awaitSql(connect, enveloped);
        for (Served served : List.of(enveloped, rewritten, tombstones)) {
          assertThat(TestKafka.read(served.name).stream().map(ConsumerRecord::partition).distinct())
              .hasSize(4);
          assertThat(TestKafka.read(served.name + ".rejected")).isEmpty();
          assertThat(Api.json(served.api.get("/v1/overview")).get("notices")).isEmpty();
        }
      }
    }
  }

  private static Served serve(Path directory, String prefix, String input) throws Exception {
    return new Served(
        Files.createDirectory(directory.resolve(prefix)),
        prefix + ".public.orders",
        "input: {" + input + ", " + Orders.INPUT + "}, " + SqlMetric.yaml(Orders.METRICS));
  }
}
