package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** A PostgreSQL table that changes at random, and metrics over it with their answers in SQL. */
final class Orders {
  static final List<SqlMetric> METRICS =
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

  static final String INPUT = "delta: amount, time: due";
  private static final int IDS = 1500;

  private final SplittableRandom random = new SplittableRandom(1);
  private final Connection database;
  private final Statement sql;

  Orders(Connection database) throws SQLException {
    this.database = database;
    sql = database.createStatement();
    sql.execute(
        "create table orders (shop int, id int, plan text, region int not null, amount numeric(9, 2), due timestamp, primary key (shop, id))");
    sql.execute("create publication everything for all tables");
  }

  /** A converter may write these in place of NULL. */
  void addDefaults() throws SQLException {
    sql.execute("alter table orders alter plan set default 'basic', alter amount set default 7");
  }

  void execute(String statement) throws SQLException {
    sql.execute(statement);
  }

  void change(int rows) throws SQLException {
    for (int changed = 0; changed < rows; ) {
      changed += sql.executeUpdate(change());
    }
  }

  Map<String, Double> answers() throws SQLException {
    return SqlMetric.query(database, "orders", METRICS);
  }

  void load(int rows) throws SQLException {
    sql.execute(
        IntStream.range(0, rows)
            .mapToObj(id -> "(%s, %s, %s)".formatted(random.nextInt(2), id, columns()))
            .collect(
                joining(
                    ", ", "insert into orders (shop, id, plan, region, amount, due) values ", "")));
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
          "insert into orders (shop, id, plan, region, amount, due) values (%s, %s, %s) on conflict do nothing"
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

  void awaitSql(Instance connect, Served... services) throws SQLException {
    Map<String, Double> expected = answers();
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
