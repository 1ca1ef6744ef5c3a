package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The parameters of the routes for one metric. */
class ExploreIT {
  private static final ZoneId TOKYO = ZoneId.of("Asia/Tokyo");
  private static final String STREAM =
      """
      partitions: 1, metrics: [{name: m, statistic: sum, group_by: [c], window: 1d, timezone: Asia/Tokyo},
        {name: m2, statistic: sum, signed: true, group_by: [c, status, to], where: {to: {not: null}}}]\
      """;
  private static final List<String> FORMULAS =
      List.of("=1+1", "+1", "-1+1", "@SUM(A1)", "\\t=1", " =1", "a;=1", "a\\n=1", "\\\"=1", "＝1");

  @TempDir static Path directory;
  private static Served served;
  private static LocalDate today;

  /** On the day that is d days ago, Portugal has 10 + d, Spain 20 + d, and France 10 + d too. */
  @BeforeAll
  static void start() throws Exception {
    // The named windows must not move on during the tests.
    await()
        .atMost(Duration.ofMinutes(3))
        .until(() -> LocalTime.now(TOKYO).isBefore(LocalTime.of(23, 58)));
    today = LocalDate.now(TOKYO);
    served = new Served(directory, STREAM);
    served.api.postEvents(
        served.name,
        12,
        i ->
            "{'key':'k%s','delta':%s,'time':'%s','labels':{'c':'%s'}}"
                .formatted(
                    i,
                    List.of(10, 20, 10).get(i % 3) + 3 - i / 3,
                    startOf(3 - i / 3),
                    List.of("Portugal", "España", "France").get(i % 3)));
    served.api.postEvents(
        served.name,
        FORMULAS.size() + 1,
        i ->
            "{'key':'f','delta':0,'time':'%s','labels':{'c':'France','status':'-5','to':'%s'}}"
                .formatted(startOf(0), i == 0 ? "語".repeat(1000) : FORMULAS.get(i - 1)));
    await()
        .atMost(TestKafka.TIMEOUT)
        .until(
            () ->
                served.api.estimates().values().stream().filter(Api::isWhole).count()
                    == 12 + FORMULAS.size() + 1);
  }

  @AfterAll
  static void stop() throws Exception {
    served.close();
  }

  private static Instant startOf(int daysAgo) {
    return today.minusDays(daysAgo).atStartOfDay(TOKYO).toInstant();
  }

  /** Each series as its country's initial and its value, over all pages. */
  private static String found(String query) {
    List<String> found = new ArrayList<>();
    String after = "";
    do {
      JsonNode page = Api.json(served.api.get("/v1/estimates/m?" + query + after));
      page.required("estimates")
          .forEach(
              each ->
                  found.add(
                      each.at("/group/c").asText().substring(0, 1) + each.get("estimate").asInt()));
      after = page.has("next") ? "&after=" + page.get("next").asText() : "";
    } while (!after.isEmpty());
    return String.join(" ", found);
  }

  @ParameterizedTest
  @CsvSource({
    "window=current&sort=-estimate, E20 F10 P10",
    "window=previous&sort=estimate, F11 P11 E21",
    "sort=-estimate&min=13&max=21&limit=1, E21 E20 F13 P13",
    "from=DAY2&to=DAY0&limit=2, E22 F12 P12 E21 F11 P11",
    "c=Portugal&from=DAY2T23:59&limit=2, P12 P11 P10",
    "to=DAY2T00:01&c=France&c=Portugal, F13 P13 F12 P12",
    "from=previous&sort=-estimate&search=A%C3%91, E21 E20",
    "search=c&window=DAY3, F13",
    "c=Port, ''",
    "window=infinity, ''",
    "status=degraded, ''",
    "c=France&limit=3, F13 F12 F11 F10"
  })
  void aQueryGivesTheseSeriesInThisOrder(String query, String expected) {
    assertThat(
            found(
                Pattern.compile("DAY(\\d)")
                    .matcher(query)
                    .replaceAll(day -> today.minusDays(Long.parseLong(day.group(1))).toString())))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "m?sort=size, sort must be estimate or -estimate",
    "m?min=ten, min must be a number",
    "m?min=1&min=2, just once",
    "m?from=2026-01-05&to=2026-01-05, from must be before to",
    "m?format=xml, format must be json or csv",
    "m?status=fine, status must be ok or",
    "m?sort=estimate&after=bQ, in the same order",
    "m?serach=x, the parameters are",
    "m/history?sort=estimate, takes no sort",
    "m2?window=current, m2 has no windows",
    "m2?param.to=2026-01-05, m2 has no windows"
  })
  void aBadQueryNamesItsFault(String query, String cause) {
    HttpResponse<String> response = served.api.get("/v1/estimates/" + query);

    assertThat(response.statusCode()).isEqualTo(400);
    assertThat(response.body()).contains(cause);
  }

  @Test
  void aLabelWinsOverANewParameterOfItsNameHoweverLongItsValue() {
    assertThat(
            served.api.estimates(
                "/v1/estimates/m2?status=-5&to=" + URLEncoder.encode("語".repeat(1000), UTF_8)))
        .hasSize(1);
    assertThat(served.api.estimates("/v1/estimates/m2?param.status=ok"))
        .hasSize(FORMULAS.size() + 1);
  }

  @Test
  void theAnswerNamesItsWindowEvenIfThatHasNoSeries() {
    assertThat(Api.json(served.api.get("/v1/estimates/m?window=2020-01-05")).toString())
        .isEqualTo(
            "{\"estimates\":[],\"window\":{\"start\":\"2020-01-04T15:00:00Z\",\"end\":\"2020-01-05T15:00:00Z\"}}");
  }

  @Test
  void csvHasAColumnForEachLabelAndGoesOnByAHeader() {
    HttpResponse<String> first =
        served.api.get("/v1/estimates/m?window=current&sort=-estimate&format=csv&limit=1");
    String next = first.headers().firstValue("Holdfast-Next").orElseThrow();

    assertThat(first.headers().firstValue("Content-Type").orElseThrow()).startsWith("text/csv");
    assertThat(first.body())
        .isEqualTo(
            "c,window_start,estimate,low,high,exact,status\r\nEspaña,"
                + startOf(0)
                + ",20.0,20.0,20.0,true,ok\r\n");
    assertThat(
            served
                .api
                .get("/v1/estimates/m?window=current&sort=-estimate&format=csv&after=" + next)
                .body()
                .lines())
        .hasSize(3);
  }

  @Test
  void inCsvNoLabelIsAFormula() {
    String csv = served.api.get("/v1/estimates/m2?format=csv").body();

    assertThat(csv).startsWith("c,label.status,to,window_start,");
    assertThat(csv.split("\r\n"))
        .extracting(line -> line.replace("France,-5,", "").replace(",,0.0,0.0,0.0,true,ok", ""))
        .contains(
            "'=1+1",
            "'+1",
            "'-1+1",
            "'@SUM(A1)",
            "\"'\t'=1\"",
            "' =1",
            "\"a;'=1\"",
            "\"a\n'=1\"",
            "\"'\"\"=1\"",
            "'＝1");
  }
}
