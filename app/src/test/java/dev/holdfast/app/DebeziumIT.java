package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real PostgreSQL and Debezium, through four partitions, against PostgreSQL's own answers. */
@Tag("debezium")
class DebeziumIT {
  private static final int CHANGES = 10_000;
  private static final int IDS = 1500;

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

  private static final List<SqlMetric> METRICS =
      List.of(
          new SqlMetric(
              "rows", "statistic: distinct, delta: 1", "count(*)", "true", List.of(), false),
          new SqlMetric(
              "net", "statistic: sum, signed: true", "sum(amount)", "true", List.of("plan"), false),
          new SqlMetric(
              "regions",
              "statistic: distinct, delta: 1",
              "count(*)",
              "true",
              List.of("region"),
              false),
          new SqlMetric(
              "large",
              "statistic: sum, where: {plan: {not: free}, amount: {gte: 20}}",
              "sum(amount)",
              "plan <> 'free' and amount >= 20",
              List.of(),
              false),
          new SqlMetric(
              "daily", "statistic: sum, signed: true", "sum(amount)", "true", List.of(), true));

  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void everyShapeMatchesSql(@TempDir Path directory) throws Exception {
    String prefix = TestKafka.newName();
    try (Postgres postgres = new Postgres();
        Connection database = postgres.connect();
        Statement sql = database.createStatement();
        Served enveloped = serve(directory, prefix + "e", "format: debezium");
        Served rewritten = serve(directory, prefix + "r", "table: true");
        Served tombstones = serve(directory, prefix + "t", "table: true, key: [shop, id]")) {
      sql.execute(
          "create table orders (shop int, id int, plan text default 'basic', region int not null, amount numeric(9, 2) default 7, due timestamp, primary key (shop, id))");
      sql.execute("create publication everything for all tables");
      load(sql, 500);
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
        awaitSql(database, connect, enveloped, rewritten, tombstones);

        for (int changed = 0; changed < CHANGES; ) {
          changed += sql.executeUpdate(change());
        }
        awaitSql(database, connect, enveloped, rewritten, tombstones);

        // The flattening transform drops truncates.
        database.setAutoCommit(false);
        for (int rows : new int[] {1000, 700, 900}) {
          sql.execute("truncate orders");
          load(sql, rows);
          database.commit();
        }
        awaitSql(database, connect, enveloped);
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
        "input: {" + input + ", delta: amount, time: due}, " + SqlMetric.yaml(METRICS));
  }

  private void load(Statement sql, int rows) throws SQLException {
    sql.execute(
        IntStream.range(0, rows)
            .mapToObj(id -> "(%s, %s, %s)".formatted(random.nextInt(2), id, columns()))
            .collect(joining(", ", "insert into orders values ", "")));
  }

  private String change() {
    int shop = random.nextInt(2);
    int id = random.nextInt(IDS);
    String where = " where shop = %s and id = %s".formatted(shop, id);
    return switch (random.nextInt(10)) {
      case 0, 1 -> "delete from orders" + where;
      case 2 ->
          "update orders set shop = 1 - shop"
              + where
              + " and not exists (select from orders where shop = %s and id = %s)"
                  .formatted(1 - shop, id);
      case 3, 4, 5 -> "update orders set (plan, region, amount, due) = (" + columns() + ")" + where;
      default ->
          "insert into orders values (%s, %s, %s) on conflict do nothing"
              .formatted(shop, id, columns());
    };
  }

  private String columns() {
    return String.join(
        ", ",
        orNull(List.of("'free'", "'plus'", "'pro'").get(random.nextInt(3))),
        "" + random.nextInt(100),
        orNull(BigDecimal.valueOf(random.nextInt(-2000, 8000), 2).toString()),
        orNull("timestamp '2026-01-01' + interval '" + random.nextInt(20 * 24) + " hours'"));
  }

  private String orNull(String value) {
    return random.nextInt(8) == 0 ? "null" : value;
  }

  private static void awaitSql(Connection database, Instance connect, Served... services)
      throws SQLException {
    Map<String, Double> expected = SqlMetric.query(database, "orders", METRICS);
    assertThat(expected).hasSizeGreaterThan(100);
    for (Served served : services) {
      await()
          .atMost(TestKafka.TIMEOUT)
          .pollInterval(Duration.ofMillis(500))
          .untilAsserted(
              () -> {
                assertThat(SqlMetric.rounded(served.api.values()))
                    .as(
                        () ->
                            served.name
                                + "; errors of Kafka Connect: "
                                + connect
                                    .output()
                                    .lines()
                                    .filter(
                                        line ->
                                            line.contains("ERROR") || line.contains("Exception"))
                                    .limit(5)
                                    .toList())
                    .isEqualTo(expected);
                assertThat(served.api.estimates().values()).allMatch(Estimate::exact);
              });
    }
  }
}
