package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.Estimate;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The statistics and filters as a configuration gives them. */
class StatisticsTest {
  private static final String OTHERS =
      """
      {name: a, statistic: count, group_by: [x]}, {name: b, statistic: count, group_by: [y]}, {name: all, statistic: count},
      {name: weekly, statistic: count, window: 1w}, {name: monthly, statistic: count, window: 1mo},
      {name: tokyo, statistic: count, window: 1d, timezone: Asia/Tokyo}, {name: t, statistic: top}, {name: avg, statistic: average}\
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          statistic: avg                                    | did you mean average?
          statistic: median                                 | quantile, with quantiles: [0.5]
          statistic: p999                                   | quantiles: [0.999]
          statistic: top_k                                  | did you mean top?
          statistic: top10                                  | top, with k: 10
          statistic: COUNT_DISTINCT                         | did you mean distinct?
          statistic: cuont                                  | did you mean count?
          statistic: cap, cap: 5, sliding: 5m               | use window, or expire_after
          statistic: top, sliding: 5m                       | use window, or expire_after
          statistic: reach, segment: s, sliding: 5m         | use window
          statistic: count, sliding: 5m, window: 1d         | either windows or sliding
          statistic: sum, sliding: 5m, expire_after: 5m     | either sliding or expire_after
          statistic: count, expire_after: 5m                | takes sliding in place of expire_after
          statistic: top, window: 1d, expire_after: 5m      | either windows or expire_after
          statistic: count, delta: amount                   | use sum
          statistic: quantile, quantiles: [50]              | 0.99 is the 99th percentile
          statistic: quantile, quantiles: [p50]             | must be a list of numbers
          statistic: quantile, signed: true                 | always takes negative amounts
          statistic: quantile, group_by: [quantile]         | adds the label quantile
          statistic: top, group_by: [key]                   | adds the label key
          statistic: top, k: 0                              | k must be from 1 to 1000
          statistic: top, k: 100, memory: 200kB             | the least is 500kB
          statistic: ratio, of: a                           | must name two metrics
          statistic: ratio, of: [a, al]                     | no metric named "al"; did you mean a
          statistic: ratio, of: [a, m]                      | leads back to this metric
          statistic: ratio, of: [a, b]                      | one needs all of the other's labels
          statistic: ratio, of: [a, weekly]                 | cannot be matched
          statistic: ratio, of: [weekly, monthly]           | cannot be matched
          statistic: ratio, of: [tokyo, monthly]            | the same time zone
          statistic: ratio, of: [t, all]                    | ratio cannot be of t
          statistic: ratio, of: [a, all], window: 1d        | set it on the metrics that are named in of
          statistic: groups, of: all                        | has no groups to count
          statistic: groups, of: avg                        | groups cannot be of avg
          statistic: groups, of: a, min: 0                  | min must be above 0
          statistic: groups, of: a, group_by: [y]           | by the labels of a
          statistic: count, where: {any_of: [{}]}           | each with a condition
          statistic: count, where: {p: {prefix: ""}}        | must not be empty
          """)
  void whatCannotWorkIsRefusedWithWhatToUseInstead(String settings, String remedy) {
    String yaml = "streams: [{topic: t, metrics: [{name: m, " + settings + "}, " + OTHERS + "]}]";

    assertThatThrownBy(() -> Configuration.parse(yaml, Map.of()))
        .isInstanceOf(UsageException.class)
        .hasMessageContaining(remedy);
  }

  @Test
  void aSetWithNoAmountIsRejectedWhereAnIncrementIsLeftOut() {
    Replayed replayed =
        new Replayed(
                "input: {key: u, op: {field: op}}, metrics: [{name: m, statistic: average, delta: v}]")
            .apply(
                "{'u':1,'op':'set','v':3}",
                "{'u':1,'op':'inc','v':null}",
                "{'u':1,'op':'set','v':null}");

    assertThat(replayed.answers()).isEqualTo("m 3");
    assertThat(replayed.rejections).hasSize(1);
  }

  @Test
  void aWindowThatEndsInAReplayReadsTheOtherMetricsWholeAndPublishesNoneOfThem() {
    Replayed replayed =
        new Replayed(
            """
            input: {key: u, time: ts}, metrics: [{name: daily, statistic: count, window: 1d, retention: 0s},
              {name: each, statistic: count, group_by: [u]}, {name: users, statistic: groups, of: each}, {name: r, statistic: ratio, of: [daily, users]}]\
            """);
    for (String day : List.of("05", "07")) {
      List.of(1, 1, 1, 2)
          .forEach(
              user -> replayed.apply("{'u':%s,'ts':'2026-01-%sT10:00:00Z'}".formatted(user, day)));
    }

    assertThat(replayed.estimates.values().stream().map(Estimate::estimate))
        .containsExactly(4.0, 2.0);
    assertThat(replayed.estimates.keySet()).allMatch(series -> series.contains("@2026-01-05"));
  }

  @Test
  void aTablesRowsMoveInAListAndAmongQuantilesAndLeaveWithATruncate() {
    Replayed replayed =
        new Replayed(
            """
            input: {format: debezium, key: id, delta: v},
            metrics: [{name: q, statistic: quantile, quantiles: [1]}, {name: t, statistic: top, k: 1}]\
            """);
    String change = "{'op':'%s','after':{'id':%s,'v':%s},'source':{'lsn':%s}}";
    replayed.apply(
        change.formatted("c", 1, 900, 1),
        change.formatted("c", 2, 50, 2),
        change.formatted("u", 1, 20, 3));
    assertThat(replayed.values())
        .containsOnlyKeys("q?quantile=1", "t?key=2")
        .containsEntry("t?key=2", 50.0);
    assertThat(replayed.values().get("q?quantile=1")).isBetween(49.5, 50.5);

    replayed.estimates.clear();
    // The row after the truncate has overtaken it.
    replayed.apply(change.formatted("c", 3, 7, 5), "{'op':'t','source':{'lsn':4}}");
    assertThat(replayed.values())
        .containsOnlyKeys("q?quantile=1", "t?key=3")
        .containsEntry("t?key=3", 7.0);
    assertThat(replayed.values().get("q?quantile=1")).isBetween(6.93, 7.07);
    assertThat(replayed.estimates.values())
        .allMatch(estimate -> estimate.status() == Estimate.Status.OK);
  }

  @Test
  void anAverageOfNoFieldIsRefused() {
    assertThatThrownBy(
            () -> new Replayed("input: {key: u}, metrics: [{name: m, statistic: average}]"))
        .hasMessageContaining("m needs delta");
  }

  @Test
  void anyOfIsAnOrThatNestsAndReadsOnlyWhatItMust() {
    Replayed replayed =
        new Replayed(
                """
                input: {key: u}, metrics: [{name: n, statistic: count,
                  where: {site: a, any_of: [{size: {gt: 5}}, {path: {prefix: [/a, 007]}, any_of: [{x: 1}, {x: null}]}]}}]\
                """)
            .apply(
                "{'u':1,'site':'a','size':9}",
                "{'u':1,'site':'a','size':'?','path':'/ab'}",
                "{'u':1,'site':'a','path':['/b','0071'],'x':1}",
                "{'u':1,'site':'b','size':9}",
                "{'u':1,'site':'a','size':1,'path':'/A'}",
                "{'u':1,'site':'a','path':'/a','x':2}",
                "{'u':1,'site':'a','size':'?','path':'/b'}");

    assertThat(replayed.answers()).isEqualTo("n 3");
    assertThat(replayed.rejections).singleElement().asString().contains("size");
  }

  @Test
  void aFieldThatIsNamedAnyOfKeepsItsMeaning() {
    Replayed replayed =
        new Replayed(
                "input: {key: u}, metrics: [{name: n, statistic: count, where: {any_of: [a, b], prefix: p}}]")
            .apply("{'u':1,'any_of':'b','prefix':'p'}", "{'u':1,'any_of':'c','prefix':'p'}");

    assertThat(replayed.answers()).isEqualTo("n 1");
  }

  @Test
  void slidingCountsTheSpanWhereExpiryCountsTheSessionAndPlanSaysSo(@TempDir Path directory)
      throws IOException {
    String stream =
        """
        input: {key: k, time: ts}, metrics: [{name: session, statistic: sum, expire_after: 5m}, {name: span, statistic: sum, sliding: 5m},
          {name: r, statistic: ratio, of: [span, session]}, {name: t, statistic: top}, {name: q, statistic: quantile, delta: v}]\
        """;
    Replayed replayed = new Replayed(stream);
    IntStream.range(0, 60)
        .forEach(
            minute ->
                replayed.apply("{'k':'a','v':1,'ts':'2026-01-05T10:%02d:00Z'}".formatted(minute)));
    Run plan =
        Run.of(
            "plan",
            "--config",
            Files.writeString(
                directory.resolve("c.yaml"), "streams: [{topic: t, " + stream + "}]"));

    assertThat(replayed.values()).containsEntry("session", 60.0).containsEntry("span", 5.0);
    assertThat(plan.out())
        .containsOnlyOnce("use sliding")
        .contains("span over session", "top 10", "116 for each power of ten");
  }
}
