package dev.holdfast.topology;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.sketches.Statistic;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a table does beyond the queries that the application's tests compare with SQL. */
class TablesTest {

  private static final Metric SUM = Driver.metric("sum", Statistic.sum());
  private static final Metric BY_TAG =
      Driver.metric("tags", Statistic.sum()).withGroupBy(List.of("tag"));
  private static final Metric DAILY =
      Driver.metric("daily", Statistic.sum()).withWindowing(Windowing.of(Duration.ofDays(1)));
  private static final InputMapping ROWS = InputMapping.json().withTable(true).withDelta("v");

  private static Driver driver(InputMapping input, Metric... metrics) {
    return new Driver(EventStream.of("t", List.of(metrics)).withInput(input));
  }

  private static String change(String op, String before, String after) {
    return "{'op':'%s','before':%s,'after':%s}".formatted(op, before, after);
  }

  @Test
  void aRowThatOneMetricCannotTakeLeavesItAndIsUpdatedInTheOthers() {
    try (Driver driver = driver(ROWS, SUM, BY_TAG.withMaxGroups(1))) {
      driver.sendKeyed("1", "{'v':100,'tag':'a'}");
      driver.sendKeyed("1", "{'v':7,'tag':'__debezium_unavailable_value'}");
      assertThat(driver.values()).isEqualTo(Map.of("sum", 7.0, "tags?tag=a", 0.0));
      driver.sendKeyed("1", "{'v':8,'tag':'a'}");
      driver.sendKeyed("1", "{'v':9,'tag':'b'}");
      assertThat(driver.values()).isEqualTo(Map.of("sum", 9.0, "tags?tag=a", 0.0));
      driver.sendKeyed("1", "{'v':-1,'tag':'a'}");
      assertThat(driver.values()).isEqualTo(Map.of("sum", 0.0, "tags?tag=a", 0.0));
      assertThat(driver.rejections("metrics")).containsExactly("tags", "tags", "sum,tags");
    }
  }

  @Test
  void aSnapshotInKeyOrderGivesEvenTheWindowsThatEndTheirWholeValue() {
    try (Driver driver = driver(ROWS.withTime("at"), SUM, DAILY)) {
      Map<String, Double> last = new TreeMap<>();
      for (int id = 0; id < 20; id++) {
        for (String day : List.of("2026-01-04", "2026-01-04", "2025-06-01")) {
          driver.sendKeyed(id + day, "{'v':1,'at':'" + day + "'}");
        }
        driver.release();
      }
      for (int ticks = 0; ticks < 4; ticks++) {
        driver.release().stream()
            .filter(record -> record.value != null)
            .forEach(record -> last.put(record.key, record.value.estimate()));
      }
      assertThat(last).containsEntry("daily@2025-06-01T00:00:00Z/2025-06-02T00:00:00Z", 20.0);

      driver.sendKeyed("02026-01-04", "{'v':5,'at':'2025-06-01'}");
      assertThat(driver.values())
          .isEqualTo(Map.of("sum", 44.0, "daily@2026-01-04T00:00:00Z/2026-01-05T00:00:00Z", 19.0));
      assertThat(driver.rejections("reason")).isEmpty();
    }
  }

  @Test
  void aUniqueKeyIsExactWhileTheChangesShowItsOldValue() {
    try (Driver driver = driver(InputMapping.debezium("email").withDelta("v"), SUM)) {
      driver.sendKeyed("{'id':1}", change("c", null, "{'id':1,'email':'a','v':10}"));
      driver.sendKeyed("{'id':2}", change("c", null, "{'id':2,'email':'b','v':1}"));
      driver.sendKeyed(
          "{'id':1}", change("u", "{'id':1,'email':'a'}", "{'id':1,'email':'c','v':20}"));
      driver.sendKeyed("{'id':2}", change("d", "{'id':2,'email':'b'}", null));
      driver.sendKeyed("{'id':2}", null);
      assertThat(driver.values()).containsEntry("sum", 20.0);
      assertThat(driver.latest.get("sum").exact()).isTrue();
      assertThat(driver.notices)
          .singleElement()
          .asString()
          .contains("not the primary key", "\"id\"");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
"""
1 | d | {'id':1,'n':0} |
1 | u |                | {'id':1,'n':8,'v':1}
2 | c |                | {'id':2,'n':7,'v':1}
""")
  void anyOtherKeyIsInDoubtOnceItMisleads(int id, String op, String before, String after) {
    try (Driver driver = driver(InputMapping.debezium("n").withDelta("v"), SUM)) {
      driver.sendKeyed("{'id':1}", change("c", null, "{'id':1,'n':7,'v':10}"));
      driver.sendKeyed("{'id':" + id + "}", change(op, before, after));
      driver.release();
      assertThat(driver.latest.get("sum"))
          .matches(estimate -> !estimate.exact() && estimate.reason().contains("primary key"));
    }
  }

  @Test
  void tombstonesThatCannotMatchPutATableInDoubt() {
    try (Driver driver = driver(ROWS.withKey("id"), SUM)) {
      driver.sendKeyed("order:1", "{'id':1,'v':10}");
      driver.sendKeyed("order:1", null);
      driver.release();
      assertThat(driver.latest.get("sum").reason()).contains("tombstones");
      assertThat(driver.notices).singleElement().asString().contains("record_key");
    }
  }

  @Test
  void anEnvelopeIsNotTakenForARow() {
    try (Driver driver = driver(ROWS, SUM)) {
      driver.sendKeyed("1", "{'op':'d','after':null,'source':{'connector':'postgresql'}}");
      assertThat(driver.rejections("detail"))
          .singleElement()
          .asString()
          .contains("format: debezium");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
"""
d | {'n':null} |
u | {'n':7}    | {'n':null,'v':1}
u | {'n':7}    | {'n':7,'v':1,'pad':'LARGE'}
""")
  void aChangeThatIsRejectedWholeLeavesItsRowInDoubt(String op, String before, String after) {
    try (Driver driver = driver(InputMapping.debezium("n").withDelta("v"), SUM)) {
      driver.sendKeyed("1", change("c", null, "{'n':7,'v':10}"));
      driver.sendKeyed("1", change(op, before, after).replace("LARGE", "x".repeat(1_000_000)));
      driver.release();
      assertThat(driver.rejections("reason")).hasSize(1);
      assertThat(driver.latest.get("sum").reason()).contains("change to a row was rejected");
    }
  }

  @Test
  void aDateThatCameAsDaysIsNotComparedAsSeconds() {
    try (Driver driver =
        driver(
            ROWS,
            SUM.withFilter(
                Filter.all().atLeast("born", Instant.EPOCH).oneOf("plan", List.of(1, "free"))))) {
      driver.sendKeyed("1", "{'v':1,'born':9000,'plan':1}");
      driver.sendKeyed("2", "{'v':2,'born':'1994-08-23','plan':'free'}");
      assertThat(driver.values()).containsEntry("sum", 2.0);
      assertThat(driver.rejections("detail")).singleElement().asString().contains("days");
    }
  }

  @Test
  void aChangeWhoseRecordKeyCannotBeReadIsADoubt() {
    try (Driver driver =
        new Driver(
            EventStream.of("updates", List.of(Driver.metric("rows", Statistic.distinct())))
                .withInput(InputMapping.json().withTable(true)))) {
      driver.sendKeyed("{'id':1}", "{}");
      driver.sendKeyed("{'id':1,'region':null}", null);
      driver.release();
      assertThat(driver.latest.get("rows").reason()).contains("A change to a row was rejected");
    }
  }
}
