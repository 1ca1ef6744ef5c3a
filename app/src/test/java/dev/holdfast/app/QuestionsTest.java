package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs each entry of {@code docs/questions.md} through {@code replay}, and its SQL through H2. */
class QuestionsTest {
  private static final Pattern PART =
      Pattern.compile("(?m)^(#+) (.*)$|(?s)```(yaml|sql)\\n(.*?)```");
  private static final Map<String, QuestionData> DATA = new HashMap<>();
  private static Connection database;

  /** The last of its metrics is the one that answers. */
  record Entry(String question, String stream, String sql, String metrics) {
    @Override
    public String toString() {
      return question;
    }
  }

  @BeforeAll
  static void openDatabase() throws SQLException {
    database = DriverManager.getConnection("jdbc:h2:mem:;TIME ZONE=UTC");
  }

  @AfterAll
  static void closeDatabase() throws SQLException {
    database.close();
  }

  static List<Entry> entries() throws IOException {
    List<Entry> entries = new ArrayList<>();
    String question = "";
    String stream = "";
    String sql = "";
    String page = Files.readString(Path.of("../docs/questions.md"));
    for (Matcher part = PART.matcher(page); part.find(); ) {
      if (part.group(1) != null) {
        question = part.group(2);
      } else if (part.group(3).equals("sql")) {
        sql = part.group(4);
      } else if (part.group(4).startsWith("- topic:")) {
        stream = part.group(4);
      } else {
        entries.add(new Entry(question, stream, sql, part.group(4)));
      }
    }
    assertThat(entries)
        .hasSize((int) page.lines().filter(line -> line.startsWith("### ")).count())
        .hasSizeGreaterThanOrEqualTo(25);
    return entries;
  }

  @ParameterizedTest
  @MethodSource("entries")
  void theConfigurationGivesTheAnswerOfItsSql(Entry entry, @TempDir Path directory)
      throws IOException, SQLException {
    String yaml = "streams:\n" + entry.stream + "  metrics:\n" + entry.metrics.indent(2);
    EventStream stream = Configuration.parse(yaml, Map.of()).stream(null);
    Metric metric = stream.metrics().get(stream.metrics().size() - 1);
    QuestionData data = dataOf(stream.topic());
    Path events = directory.resolve("events.jsonl");
    Files.write(
        events,
        data.records.stream().map(record -> Json.MAPPER.valueToTree(record).toString()).toList());

    Run run =
        Run.of(
            "replay",
            events,
            "--config",
            Files.writeString(directory.resolve("config.yaml"), yaml));

    assertThat(run.code()).as(run.err()).isZero();
    Map<List<String>, Estimate> answers = new HashMap<>();
    run.estimates().stream()
        .filter(
            estimate ->
                estimate.series().metric().equals(metric.name()) && estimate.estimate() != 0)
        .forEach(estimate -> answers.put(rowOf(metric, estimate.series()), estimate));
    Map<List<String>, Double> expected =
        query(entry.sql.replace("NOW()", "TIMESTAMP '" + data.now + "'"), metric);
    assertThat(answers.keySet()).isNotEmpty().isEqualTo(expected.keySet());
    expected.forEach(
        (row, value) -> check(answers.get(row), value, metric.form() == Metric.Form.QUANTILE));
  }

  private static void check(Estimate answer, double expected, boolean isQuantile) {
    assertThat(answer.status()).isEqualTo(Estimate.Status.OK);
    assertThat(answer.exact()).isEqualTo(!isQuantile);
    assertThat(answer.estimate())
        .as("%s", answer)
        .isCloseTo(expected, withinPercentage(isQuantile ? 1 : 1e-9));
    if (isQuantile) {
      assertThat(expected).isBetween(answer.low(), answer.high());
    }
  }

  private static QuestionData dataOf(String topic) throws SQLException {
    if (!DATA.containsKey(topic)) {
      DATA.put(topic, new QuestionData(topic));
      DATA.get(topic).createTable(database);
      assertThat(DATA.get(topic).deletedRows).isGreaterThan(50);
    }
    return DATA.get(topic);
  }

  /** The window's start, and then the labels. */
  private static List<String> rowOf(Metric metric, Series series) {
    return Stream.concat(
            Stream.ofNullable(series.window()).map(window -> window.start().toString()),
            metric.labels().stream().map(series.group()::get))
        .toList();
  }

  /**
   * The last column is the answer, or the last few are the quantiles. SQL has no row for a group
   * that has emptied, so zeros are left out.
   */
  private static Map<List<String>, Double> query(String sql, Metric metric) throws SQLException {
    Map<List<String>, Double> answers = new HashMap<>();
    try (Statement statement = database.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      int values = Math.max(1, metric.quantiles().size());
      int labels = rows.getMetaData().getColumnCount() - values;
      while (rows.next()) {
        for (int i = 0; i < values; i++) {
          List<String> row = new ArrayList<>();
          for (int column = 1; column <= labels; column++) {
            boolean isWindow = column == 1 && metric.windowing().isPresent();
            row.add(
                isWindow
                    ? rows.getObject(1, OffsetDateTime.class).toInstant().toString()
                    : rows.getString(column));
          }
          if (!metric.quantiles().isEmpty()) {
            row.add(metric.quantiles().get(i).toString());
          }
          answers.put(row, rows.getDouble(labels + i + 1));
        }
      }
    }
    answers.values().removeIf(value -> value == 0);
    return answers;
  }
}
