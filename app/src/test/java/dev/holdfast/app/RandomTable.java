package dev.holdfast.app;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.shared.Json;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A table in the H2 database that changes at random, with random metrics over it. */
final class RandomTable implements AutoCloseable {
  private static final List<String> PLANS = Arrays.asList("free", "plus", "a/b", null);

  /** A condition in YAML, and in SQL. */
  private static final List<List<String>> CONDITIONS =
      List.of(
          List.of("plan: plus", "plan = 'plus'"),
          List.of("plan: [free, a/b]", "plan in ('free', 'a/b')"),
          List.of("plan: {not: free}", "plan <> 'free'"),
          List.of("plan: [free, null]", "(plan = 'free' or plan is null)"),
          List.of("amount: {gte: -5, lt: 40.5}", "amount >= -5 and amount < 40.5"),
          List.of("amount: {not: null}", "amount is not null"),
          List.of("region: {gt: 3, lte: 20}", "region > 3 and region <= 20"),
          List.of("region: {not: [1, 2.0]}", "region not in (1, 2)"),
          List.of(
              "any_of: [{plan: {prefix: [pl, a/]}}, {paid: true, region: {gt: 9}}]",
              "(plan like 'pl%' or plan like 'a/%' or paid and region > 9)"),
          List.of("paid: true", "paid"),
          List.of("paid: {not: true}", "not paid"),
          List.of("due: null", "due is null"),
          List.of("due: {gte: 2026-01-03}", "due >= '2026-01-03'"));

  /** A statistic in YAML, and in SQL. Only a signed sum and an average count a negative amount. */
  private static final List<List<String>> STATISTICS =
      List.of(
          List.of("statistic: distinct, delta: 1", "count(*)"),
          List.of("statistic: distinct", "count(case when amount > 0 then 1 end)"),
          List.of("statistic: count", "count(*)"),
          List.of("statistic: average", "avg(amount)"),
          List.of("statistic: sum, signed: true", "sum(amount)"),
          List.of("statistic: sum, delta: region", "sum(region)"),
          List.of(
              "statistic: cap, cap: 10", "sum(case when amount > 0 then least(amount, 10) end)"));

  final List<SqlMetric> metrics;

  private final SplittableRandom random;
  private final FeedWriter feed;
  private final Connection database = DriverManager.getConnection("jdbc:h2:mem:");
  private final Statement sql = database.createStatement();
  private final Map<String, ObjectNode> rows = new HashMap<>();

  RandomTable(long seed, FeedWriter feed) throws SQLException {
    this.random = new SplittableRandom(seed);
    this.feed = feed;
    metrics = IntStream.range(0, 8).mapToObj(this::metric).toList();
    sql.execute(
        "create table t (shop int, id int, plan varchar, region int, amount decimal(9, 2), paid boolean, due date, primary key (shop, id))");
  }

  private SqlMetric metric(int number) {
    List<String> statistic = pick(STATISTICS);
    Map<String, List<String>> byField = new TreeMap<>();
    for (int left = random.nextInt(3); left > 0; left--) {
      List<String> condition = pick(CONDITIONS);
      byField.put(condition.get(0).split(":", 2)[0], condition);
    }
    return new SqlMetric(
        "m" + number,
        statistic.get(0)
            + (number % 2 == 0 ? "" : ", memory: 1MB")
            + byField.values().stream()
                .map(condition -> condition.get(0))
                .collect(joining(", ", ", where: {", "}")),
        statistic.get(1),
        Stream.concat(
                Stream.of("true"), byField.values().stream().map(condition -> condition.get(1)))
            .collect(joining(" and ")),
        Stream.of("plan", "region").filter(label -> random.nextBoolean()).toList(),
        random.nextInt(3) == 0);
  }

  Map<String, Double> answers() throws SQLException {
    return SqlMetric.query(database, "t", metrics);
  }

  void snapshot(int count) throws SQLException {
    for (int id = 0; id < count; id++) {
      feed.write(FeedWriter.Op.SNAPSHOT, null, insert(0, id));
    }
  }

  void change(int count, boolean mayTruncate) throws SQLException {
    for (int left = count; left > 0; left--) {
      if (mayTruncate && feed.hasTruncates() && random.nextInt(150) == 0) {
        sql.execute("truncate table t");
        rows.clear();
        feed.write(FeedWriter.Op.TRUNCATE, null, null);
      } else {
        changeRow(random.nextInt(3), random.nextInt(20));
      }
    }
    feed.flush();
  }

  private void changeRow(int shop, int id) throws SQLException {
    ObjectNode before = rows.remove(shop + "/" + id);
    sql.execute("delete from t where shop = %s and id = %s".formatted(shop, id));
    int kind = random.nextInt(6);
    if (before == null) {
      feed.write(FeedWriter.Op.INSERT, null, insert(shop, id));
    } else if (kind < 2) {
      feed.write(FeedWriter.Op.DELETE, before, null);
    } else {
      int otherShop = (shop + 1) % 3;
      boolean moves = kind == 2 && !rows.containsKey(otherShop + "/" + id);
      feed.write(FeedWriter.Op.UPDATE, before, insert(moves ? otherShop : shop, id));
    }
  }

  private ObjectNode insert(int shop, int id) throws SQLException {
    ObjectNode row =
        Json.object()
            .put("shop", shop)
            .put("id", id)
            .put("plan", pick(PLANS))
            .put("region", orNull(random.nextInt(30)))
            .put("amount", orNull(BigDecimal.valueOf(random.nextInt(-2000, 8000), 2)))
            .put("paid", orNull(random.nextBoolean()))
            .put("due", orNull(LocalDate.of(2026, 1, 1).plusDays(random.nextInt(60)).toString()));
    sql.execute(
        "insert into t values "
            + row.valueStream()
                .map(value -> value.toString().replace('"', '\''))
                .collect(joining(", ", "(", ")")));
    rows.put(shop + "/" + id, row);
    return row;
  }

  private <T> T pick(List<T> options) {
    return options.get(random.nextInt(options.size()));
  }

  private <T> T orNull(T value) {
    return random.nextInt(8) == 0 ? null : value;
  }

  @Override
  public void close() throws SQLException {
    database.close();
  }
}
