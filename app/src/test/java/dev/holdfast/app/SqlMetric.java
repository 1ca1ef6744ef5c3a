package dev.holdfast.app;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Series;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * A metric, and the same question in SQL.
 *
 * @param settings its YAML, without the name, groups and window
 * @param daily whether it has a window for each day of the column "due"
 */
record SqlMetric(
    String name,
    String settings,
    String aggregate,
    String where,
    List<String> groupBy,
    boolean daily) {
  static String yaml(List<SqlMetric> metrics) {
    return metrics.stream().map(SqlMetric::yaml).collect(joining(", ", "metrics: [", "]"));
  }

  private String yaml() {
    return "{name: %s, %s, group_by: %s%s}"
        .formatted(name, settings, groupBy, daily ? ", window: 1d" : "");
  }

  /** By series key, without the zeros. */
  static Map<String, Double> query(Connection database, String table, List<SqlMetric> metrics)
      throws SQLException {
    Map<String, Double> values = new TreeMap<>();
    for (SqlMetric metric : metrics) {
      metric.query(database, table, values);
    }
    return rounded(values);
  }

  private void query(Connection database, String table, Map<String, Double> values)
      throws SQLException {
    List<String> columns =
        Stream.concat(groupBy.stream(), daily ? Stream.of("cast(due as date)") : Stream.empty())
            .toList();
    String sql =
        "select %s from %s where %s %s %s"
            .formatted(
                Stream.concat(columns.stream(), Stream.of(aggregate)).collect(joining(", ")),
                table,
                where,
                daily ? "and due is not null" : "",
                columns.isEmpty() ? "" : "group by " + String.join(", ", columns));
    try (Statement statement = database.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      while (rows.next()) {
        Map<String, String> group = new HashMap<>();
        for (int i = 0; i < groupBy.size(); i++) {
          group.put(groupBy.get(i), requireNonNullElse(rows.getString(i + 1), ""));
        }
        Instant day = daily ? Instant.parse(rows.getString(columns.size()) + "T00:00:00Z") : null;
        values.put(
            new Series(
                    name,
                    group,
                    daily ? new Series.Window(day, day.plus(Duration.ofDays(1))) : null)
                .key(),
            rows.getDouble(columns.size() + 1));
      }
    }
  }

  /** Holdfast keeps a series that has emptied, and adds in binary. */
  static Map<String, Double> rounded(Map<String, Double> values) {
    Map<String, Double> rounded = new TreeMap<>();
    values.forEach((series, value) -> rounded.put(series, Math.rint(value * 1e6) / 1e6));
    rounded.values().removeIf(value -> value == 0);
    return rounded;
  }
}
