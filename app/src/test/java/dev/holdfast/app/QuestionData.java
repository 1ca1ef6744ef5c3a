package dev.holdfast.app;

import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * Seeded records for one topic of {@code docs/questions.md}, and the rows that their deletes leave.
 */
final class QuestionData {
  private static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
  private static final List<String> COUNTRIES = List.of("DE", "ES", "PT");

  final List<Map<String, Object>> records = new ArrayList<>();
  Instant now = START;
  int deletedRows;

  private final String topic;
  private final String columns;
  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Map<String, Object>> rows = new ArrayList<>();

  QuestionData(String topic) {
    this.topic = topic;
    this.columns =
        switch (topic) {
          case "visits" -> visits();
          case "orders" -> orders();
          case "requests" -> requests();
          case "probes" -> probes();
          case "meter" -> meter();
          default -> throw new AssertionError("no data for " + topic);
        };
  }

  private String visits() {
    for (int i = 0; i < 5000; i++) {
      now = now.plusSeconds(random.nextInt(i < 4900 ? 1400 : 60));
      int user = skewed(400);
      if (random.nextInt(100) == 0) {
        delete("user_id", "u" + user, "action", "account_deleted");
      } else {
        add(
            "user_id",
            "u" + user,
            "action",
            "view",
            "ts",
            now,
            "country",
            any(COUNTRIES),
            "path",
            any(List.of("/", "/docs/start", "/docs", "/blog/news", "/old/blog/")),
            "signup_week",
            "2025-W5" + user % 3);
      }
    }
    return "user_id VARCHAR, ts TIMESTAMP, country VARCHAR, path VARCHAR, signup_week VARCHAR";
  }

  /** Amounts may be negative, zero or null. */
  private String orders() {
    for (int i = 0; i < 3000; i++) {
      int id = random.nextInt(1200);
      if (random.nextInt(10) == 0) {
        delete("id", id, "op", "reset");
        continue;
      }
      rows.removeIf(row -> row.get("id").equals(id));
      int kind = random.nextInt(30);
      add(
          "id",
          id,
          "op",
          "set",
          "customer",
          "c" + random.nextInt(300),
          "status",
          any(List.of("open", "paid", "paid", "refunded")),
          "amount",
          kind == 0 ? null : BigDecimal.valueOf(kind == 1 ? 0 : random.nextInt(-2000, 30_000), 2),
          "country",
          any(COUNTRIES),
          "placed",
          START.plusSeconds(id * 1000L));
    }
    return "id INT, customer VARCHAR, status VARCHAR, amount DECIMAL(9, 2), country VARCHAR, placed TIMESTAMP";
  }

  /** Each event is at the start of a pane, so that a sliding answer must equal SQL's. */
  private String requests() {
    for (int i = 0; i < 6000; i++) {
      now = now.plusSeconds(random.nextInt(4) == 0 ? 5 : 0);
      String ip = "10.0.0." + skewed(200);
      if (random.nextInt(60) == 0) {
        delete("ip", ip, "kind", "cleared");
      } else {
        add(
            "ip",
            ip,
            "kind",
            "request",
            "ts",
            now,
            "path",
            any(List.of("/api/login", "/api/cart", "/", "/apis")),
            "code",
            any(List.of(200, 200, 401, 503)),
            "bytes",
            random.nextInt(5000),
            "millis",
            skewed(900),
            "bot",
            random.nextInt(5) == 0);
      }
    }
    return "ip VARCHAR, ts TIMESTAMP, path VARCHAR, code INT, bytes INT, millis INT, bot BOOLEAN";
  }

  private String probes() {
    for (int i = 0; i < 5000; i++) {
      String target = "t" + random.nextInt(300);
      if (random.nextInt(50) == 0) {
        delete("target", target, "kind", "target_retired");
      } else {
        add("target", target, "kind", "probe", "ip", "10.0.0." + skewed(30));
      }
    }
    return "target VARCHAR, ip VARCHAR";
  }

  private String meter() {
    for (int i = 0; i < 3000; i++) {
      now = now.plusSeconds(random.nextInt(3000));
      add(
          "event_id",
          "e" + i,
          "kind",
          "used",
          "tenant",
          "t" + skewed(12),
          "ts",
          now,
          "units",
          1 + random.nextInt(9));
      Map<String, Object> recent = rows.get(Math.max(0, rows.size() - 1 - random.nextInt(20)));
      if (random.nextInt(10) == 0) {
        records.add(recent);
        rows.add(recent);
      } else if (random.nextInt(20) == 0 && rows.size() > 1) {
        delete("event_id", recent.get("event_id"), "kind", "voided");
      }
    }
    return "event_id VARCHAR, tenant VARCHAR, ts TIMESTAMP, units INT";
  }

  private int skewed(int bound) {
    return random.nextInt(1 + random.nextInt(bound));
  }

  private <T> T any(List<T> values) {
    return values.get(random.nextInt(values.size()));
  }

  /** Takes names and values in turn. */
  private void add(Object... fields) {
    Map<String, Object> row = new HashMap<>();
    for (int i = 0; i < fields.length; i += 2) {
      row.put(
          (String) fields[i],
          fields[i + 1] instanceof Instant time ? time.toString() : fields[i + 1]);
    }
    records.add(row);
    rows.add(row);
  }

  private void delete(String key, Object value, String field, String op) {
    records.add(Map.of(key, value, field, op, "ts", now.toString()));
    deletedRows += rows.size();
    rows.removeIf(row -> row.get(key).equals(value));
    deletedRows -= rows.size();
  }

  void createTable(Connection database) throws SQLException {
    try (Statement statement = database.createStatement()) {
      statement.execute("CREATE TABLE " + topic + " (" + columns + ")");
    }
    List<String> names =
        Stream.of(columns.split(", (?=[a-z])"))
            .map(column -> column.substring(0, column.indexOf(' ')))
            .toList();
    try (PreparedStatement insert =
        database.prepareStatement(
            "INSERT INTO " + topic + " VALUES (?" + ", ?".repeat(names.size() - 1) + ")")) {
      for (Map<String, Object> row : rows) {
        for (int i = 0; i < names.size(); i++) {
          insert.setObject(i + 1, row.get(names.get(i)));
        }
        insert.execute();
      }
    }
  }
}
