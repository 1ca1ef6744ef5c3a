package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.ExactAnswer;
import dev.holdfast.testdata.Tide;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoIT {
  private static final int STEPS = 6;

  private static final Pattern ROW =
      Pattern.compile(
          "\\d+s +(\\w+) +([\\d,]+) +([\\d,]+) +\\S+% +(?:exact|([\\d,]+) to ([\\d,]+))");

  /** A line of the demo's table. An exact one's interval is its estimate alone. */
  private record Row(String metric, double truth, double estimate, double low, double high) {
    static Row of(MatchResult line) {
      boolean isExact = line.group(4) == null;
      return new Row(
          line.group(1),
          number(line, 2),
          number(line, 3),
          number(line, isExact ? 3 : 4),
          number(line, isExact ? 3 : 5));
    }

    private static double number(MatchResult line, int group) {
      return Double.parseDouble(line.group(group).replace(",", ""));
    }

    boolean isExact() {
      return low == high;
    }

    boolean isRight() {
      return low <= truth && truth <= high && Math.abs(estimate - truth) < 0.04 * truth;
    }
  }

  @Test
  void printsRightAnswersBeforeAndAfterItLeavesExactModeAndStopsCleanly(@TempDir Path directory)
      throws Exception {
    List<Row> rows;
    try (Instance demo = new Instance(directory, "demo", "--port", 0)) {
      // On a busy machine, the broker's start alone takes most of one wait.
      demo.awaitOutput("Open http").awaitOutput("\\d+s +distinct");
      demo.awaitOutput("(?s)(?:\\ds +sum .*?\\n.*?){" + STEPS + "}");
      assertThat(demo.terminate()).isZero();
      rows = ROW.matcher(demo.output()).results().limit(2 * STEPS).map(Row::of).toList();
    }

    Tide tide = new Tide(200_000);
    ExactAnswer distinct = new ExactAnswer(Statistic.distinct());
    ExactAnswer sum = new ExactAnswer(Statistic.sum());
    for (int step = 0; step < STEPS; step++) {
      tide.step(distinct.and(sum));
      assertThat(rows.subList(2 * step, 2 * step + 2))
          .extracting(Row::truth)
          .containsExactly(distinct.value(), sum.value());
    }
    // A long pause of the whole machine can make the demo print one step before its last release.
    assertThat(rows)
        .as("%s", rows)
        .filteredOn(Row::isRight)
        .hasSizeGreaterThanOrEqualTo(2 * (STEPS - 1))
        .anyMatch(row -> row.isExact() && row.metric().equals("distinct"))
        .anyMatch(row -> !row.isExact());
  }
}
