package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.Metric;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.TextStyle;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.IntFunction;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The page, as a new user tries it. One service has a stream for each test. */
@Tag("browser")
class DashboardIT {
  private static final String MARKUP = "<img src=x onerror=alert(1)>";
  private static final String LONG_NAME = "語".repeat(1000);
  private static final ZoneId TOKYO = ZoneId.of("Asia/Tokyo");
  private static final String STREAMS =
      """
      streams:
        - topic: %1$s-days
          partitions: 1
          metrics:
            - {name: daily, statistic: sum, group_by: [from], window: 1d, timezone: Asia/Tokyo, total_memory: 10MB}
            - {name: typical, statistic: quantile, quantiles: [0.5, 0.99], window: 1d, timezone: Asia/Tokyo}
        - {topic: %1$s-hours, partitions: 1, metrics: [{name: hourly, statistic: sum, window: 1h, retention: 30d}]}
        - {topic: %1$s-shops, partitions: 1, metrics: [{name: shops, statistic: sum, group_by: [shop]}, {name: segments, statistic: reach, segment: shop}]}
        - {topic: %1$s-odd, partitions: 1, metrics: [{name: odd, statistic: sum, group_by: [g], max_groups: }, {name: top, statistic: top, k: 2}]}
        - {topic: %1$s-reach, partitions: 1, metrics: [{name: reach, statistic: reach, segment: c, window: 1d, error: 0.25, queries: 1}]}
      """;

  @TempDir static Path directory;
  private static Served served;
  private static Browser browser;

  @BeforeAll
  static void start() throws Exception {
    String name = TestKafka.newName();
    served =
        new Served(
            directory,
            name,
            "",
            yaml -> yaml.substring(0, yaml.indexOf("streams:")) + STREAMS.formatted(name));
    browser = new Browser();
  }

  @AfterAll
  static void stop() throws Exception {
    try (Served last = served) {
      browser.close();
    }
  }

  @AfterEach
  void checkThePage() {
    browser.assertClean();
  }

  private static void open(String metric) {
    browser.open(served.api.url() + "/#metric=" + metric);
  }

  private static void post(String stream, int count, IntFunction<String> event) {
    served.api.postEvents(served.name + "-" + stream, count, event);
  }

  private static String event(String key, Object delta, Instant time, String label, String value) {
    return "{'key':'%s','delta':%s,'time':'%s','labels':{'%s':'%s'}}"
        .formatted(key, delta, time, label, value);
  }

  private static String nameOf(LocalDate day) {
    return day.getDayOfMonth()
        + " "
        + day.getMonth().getDisplayName(TextStyle.SHORT, Locale.US).substring(0, 3);
  }

  /** The label is named like a parameter, which the page must get round. */
  @Test
  void twoWeeksByCountryShowATrendAndARankingThatALinkBringsBack() throws IOException {
    LocalDate last = LocalDate.now(TOKYO).minusDays(2);
    // Country c has c + 1 times the day's number, so its name's order is the opposite of its rank.
    post(
        "days",
        14 * 12,
        i ->
            event(
                "k" + i,
                (i / 12 + 1) * (i % 12 + 1),
                last.minusDays(13 - i / 12).atStartOfDay(TOKYO).toInstant(),
                "from",
                "c" + (char) ('a' + i % 12)));
    browser.eventually(
        () -> assertThat(served.api.estimates("/v1/estimates/daily")).hasSize(14 * 12));
    open("daily");

    browser.expect(".window", nameOf(last), "Asia/Tokyo, the latest with events");
    browser.expect(".reading", "cl 168 exact ok", "s ago", "ck 154", "cj 140");
    browser.expect("tbody", "1 cl 168", "10 cc 42");
    browser.expect(".about", "168 series in ", "of 10 MB");
    assertThat(browser.find("meter").getDomProperty("value")).startsWith("0.0");
    browser.hover(".u-over");
    browser.expect(".tip", "cl", "ck", "cj");
    browser.screenshot("days");

    browser.tabTo(".chart");
    browser.press(Keys.HOME, Keys.ARROW_RIGHT);
    browser.expect(".tip", nameOf(last.minusDays(12)), "cl 24", "ck 22");
    browser.press(Keys.ENTER);
    browser.expect("tbody", "1 cl 24");
    browser.click(".more");
    browser.expect("tbody", "11 cb 4", "12 ca 2");
    browser.click("tbody tr:last-child button");
    browser.click("tbody tr:first-child input");
    browser.expect(".readings", "ca 2", "cb 4");

    browser.open(browser.driver.getCurrentUrl());
    browser.expect(".window", nameOf(last.minusDays(12)));
    browser.expect(".readings", "ca 2", "cb 4");
    browser.expect("tbody", "11 cb 4");
    assertThat(browser.download(".save-chart", directory.resolve("daily.csv")))
        .hasSize(1 + 2 * 14)
        .startsWith(
            "\ufefffrom,window_start,estimate,low,high,exact,status",
            "ca," + last.minusDays(13).atStartOfDay(TOKYO).toInstant() + ",1.0,1.0,1.0,true,ok");
    assertThat(browser.download(".save-ranking", directory.resolve("daily-ranking.csv")))
        .hasSize(13)
        .element(1)
        .asString()
        .startsWith("cl,");

    // The view moves on to a new day, and keeps its groups though another is now the largest.
    browser.click(".latest");
    browser.expect(".readings", "ca 14");
    post(
        "days",
        2,
        i ->
            event(
                "new",
                500 - 493 * i,
                last.plusDays(1).atStartOfDay(TOKYO).toInstant(),
                "from",
                i == 0 ? "aa" : "ca"));
    browser.expect("tbody", "1 aa 500", "2 ca 7");
    browser.expect(".readings", "ca 7", "cb – no estimate");
    browser.click(".earlier");
    browser.expect(".window", nameOf(last));

    browser.resize(360, 1300);
    browser.useTheme("dark");
    browser.eventually(
        () ->
            assertThat(
                    (Long)
                        browser.driver.executeScript("return document.documentElement.scrollWidth"))
                .isLessThanOrEqualTo(360));
    browser.awaitRefresh();
    browser.screenshot("phone");

    open("typical");
    browser.expect(".readings", "median 7.03 estimated", "6.96 to 7.1", "p99 497", "492 to 502");
  }

  @Test
  void amongSevenHundredHoursItShowsThePresent() {
    Instant now = Instant.now();
    // One more is ahead of the clock, which must not be taken for the present.
    post(
        "hours",
        702,
        i ->
            event(
                "k",
                i < 701 ? i : 9999,
                now.plus(Duration.ofHours(i < 701 ? i - 700 : 5)),
                "g",
                ""));
    open("hourly");

    browser.expect(".reading", "700 exact ok");
    browser.tabTo(".chart");
    browser.press(Keys.HOME);
    browser.expect(".tip", "671");
    browser.find("select").sendKeys(Keys.END);
    browser.awaitRefresh();
    browser.find(".chart").sendKeys(Keys.HOME, Keys.ARROW_RIGHT, Keys.ENTER);
    browser.eventually(() -> assertThat(browser.texts(".reading strong")).containsExactly("1"));
  }

  /**
   * A real backfill of so few records would be over between two polls, so a further shard reports
   * one.
   */
  @Test
  void aBackfillHasAProgressBarUntilItEnds() {
    Pipeline pipeline = served.service.pipeline();
    Metric hourly = pipeline.holdfast().streams().get(1).metrics().get(0);
    pipeline.monitor().backfilled(hourly, 9, 0.42);
    open("hourly");

    browser.expect(".backfill", "Backfilling, 42%");
    assertThat(browser.find("progress").getDomProperty("value")).isEqualTo("0.42");
    pipeline.monitor().backfilled(hourly, 9, Double.NaN);
    browser.expectNone(".backfill");
  }

  @Test
  void anyOfThreeThousandGroupsOrSegmentsIsFoundByAPartOfItsName() throws Exception {
    post("shops", 3000, i -> event("k" + i, i, Instant.now(), "shop", "Straße-" + i + "-Nord"));
    open("shops");
    browser.expect("tbody", "1 Straße-2999-Nord 2,999");
    browser.find("input[type=search]").sendKeys("SSE-987-x");
    browser.expect(".empty", "No label contains that");
    browser.press(Keys.BACK_SPACE, "n");
    browser.expect("tbody", "1 Straße-987-Nord 987");

    browser.driver.executeScript(
        "getSelection().selectAllChildren(document.querySelector('tbody bdi'))");
    browser.awaitRefresh();
    assertThat(browser.driver.executeScript("return getSelection().toString()"))
        .isEqualTo("Straße-987-Nord");

    // No short run of events can spend the budget of an F2, so its estimate is written as the
    // combiner would.
    Estimate spent =
        new Estimate(
            new Series("shops", Map.of("shop", "spent"), null),
            1,
            0,
            2,
            false,
            Estimate.Status.EXHAUSTED,
            1,
            Instant.now(),
            Instant.now());
    try (var producer = TestKafka.producer()) {
      producer
          .send(
              new ProducerRecord<>(
                  served.name + "-estimates",
                  spent.series().key().getBytes(UTF_8),
                  Json.bytes(EstimateJson.write(spent))))
          .get();
    }
    open("shops");
    browser.expect(".heading", "1 exhausted");
    browser.click(".statuses");
    browser.expect("tbody", "spent exhausted The metric's budget is spent");

    open("segments");
    browser.expect("legend", "200 of 3,000 segments");
    browser.find("input[type=search]").sendKeys("e-99");
    browser.expect(".tick", "Tick all 11");
    browser.click(".tick");
    browser.click(".ask");
    browser.expect(".reading", "Straße-99-Nord", "11 exact ok");
  }

  @Test
  void oddLabelsAndValuesAreShownAsTheyAreAndBadRecordsAtTheTop() throws Exception {
    open("odd");
    browser.expect(".empty", "No estimate yet");
    browser.expect("#notices", "max_groups is empty");
    List<String> groups = List.of("", "(none)", LONG_NAME, MARKUP);
    post(
        "odd",
        4,
        i ->
            event(
                i == 3 ? MARKUP : "k" + i,
                List.of(0.004, 2, 3, 4).get(i),
                Instant.now(),
                "g",
                groups.get(i)));
    try (var producer = TestKafka.producer()) {
      TestKafka.send(producer, served.name + "-odd", "{'key':'a','delta':'lots'}");
    }

    browser.expect(".readings", MARKUP + " 4 exact", LONG_NAME + " 3 exact", "(none) 2 exact");
    browser.click("tbody tr:last-child button");
    browser.expect(".readings", "no value 0.004 exact");
    assertThat(browser.texts("tbody .blank")).containsExactly("no value");
    browser.expect(
        "#rejections summary",
        "1 record rejected",
        "must be a number, but is \"lots\"",
        served.name + "-odd.rejected");
    assertThat(browser.find("#rejections").getLocation().getY())
        .isLessThan(browser.find("main").getLocation().getY());
    browser.screenshot("odd");

    open("top");
    browser.expect("tbody", "1 " + MARKUP + " 4", "2 k2 3");
    assertThat(browser.texts("img")).isEmpty();
    assertThat(browser.find(".bar:not(.pale)").getSize().getWidth())
        .isEqualTo(browser.find(".barred").getSize().getWidth());
    post("odd", 1, i -> "{'op':'erase','key':'" + MARKUP + "'}");
    browser.expect("tbody", "1 k2 3", "2 k1 2");
    assertThat(browser.driver.getPageSource() + browser.driver.getCurrentUrl())
        .doesNotContain("onerror");
  }

  @Test
  void aReachAnswerNamesItsDayAndSegmentsAndGoesWithThem() throws IOException {
    LocalDate last = LocalDate.now(ZoneOffset.UTC).minusDays(2);
    Instant start = last.atStartOfDay(ZoneOffset.UTC).toInstant();
    post(
        "reach",
        5,
        i ->
            event(
                "k" + i, 1, i < 3 ? start.minusSeconds(1) : start, "c", i % 2 == 0 ? "ES" : "PT"));
    post("reach", 5000, i -> event("many" + i, 1, start, "c", "large"));
    post("reach", 60, i -> event("few" + i, 1, start, "c", "small" + i));
    browser.eventually(
        () -> assertThat(served.api.get("/v1/reach/reach/segments").body()).contains("small59"));
    open("reach");

    browser.expect(".window", nameOf(last));
    browser.tabTo(".segments input");
    browser.press(Keys.SPACE);
    browser.click(".ask");
    browser.expect(".reading", "ES, on ", nameOf(last), "1 exact ok");
    browser.click(".earlier");
    browser.expect(".window", nameOf(last.minusDays(1)));
    browser.expectNone(".reading");
    browser.click(".ask");
    browser.expect(".reading", "ES, on ", nameOf(last.minusDays(1)), "2 exact ok");
    browser.click(".segments label:last-of-type input");
    browser.expectNone(".reading");

    browser.setOffline(true);
    browser.click(".ask");
    browser.expect("#connection", "Disconnected");
    browser.expect(".message", "Failed to fetch");
    browser.setOffline(false);
    browser.expect("#connection", "Live");
    assertThat(browser.texts("main").get(0)).doesNotContain("Failed to fetch");

    int asked = 0;
    while (!served
        .api
        .post("/v1/reach/reach", "{'segments':['large','small" + asked + "']}")
        .body()
        .contains("exhausted")) {
      assertThat(++asked).isLessThan(60);
    }
    browser.open(
        served.api.url()
            + "/#metric=reach&reach.segments="
            + URLEncoder.encode("[\"large\",\"PT\"]", UTF_8));
    browser.click(".ask");
    browser.expect(".reading", "No estimate exhausted", "is spent");
    browser.screenshot("reach");
  }
}
