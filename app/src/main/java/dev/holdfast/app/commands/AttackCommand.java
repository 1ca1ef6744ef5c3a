package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.config.Sizes;
import dev.holdfast.app.errors.FileProblems;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.attack.Attack;
import dev.holdfast.testdata.attack.Defender;
import dev.holdfast.testdata.attack.Game;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "attack",
    description =
        "Plays adaptive attacks against plain and robust sketches, in this process, and compares them.")
public final class AttackCommand extends PrintingCommand {
  private static final double DEFAULT_ERROR = 0.2;
  private static final List<Statistic> TOTALS =
      List.of(
          Statistic.distinct(),
          Statistic.sum(),
          Statistic.cap(5),
          Statistic.softCap(10),
          Statistic.moment(0.5),
          Statistic.log1p());

  @Option(
      names = "--error",
      paramLabel = "E",
      description = "The sketches' error. Default: 0.2, or what --memory buys.")
  private @Nullable Double givenError;

  @Option(
      names = "--memory",
      paramLabel = "SIZE",
      description = "Plays against compact sketches with this budget, such as 1MB.")
  private @Nullable String memory;

  @Option(
      names = "--shards",
      paramLabel = "N",
      description = "The resettable sketches' shards. Default: 1, and with --ordinary also 8.")
  private @Nullable Integer shards;

  @Option(
      names = "--attack",
      split = ",",
      paramLabel = "A",
      description = "Of ${COMPLETION-CANDIDATES}. Default: all.")
  private List<Attack> attacks = List.of(Attack.values());

  @Option(
      names = "--seeds",
      paramLabel = "N",
      description = "Games per cell. Default: 1, or 20 with --ordinary.")
  private @Nullable Integer seeds;

  @Option(
      names = "--statistic",
      split = ",",
      paramLabel = "S",
      description =
          "Of distinct, sum, cap, softcap, moment, log1p, top, reach, f2. Default: distinct,sum,moment,top,reach,f2.")
  private List<String> statistics = List.of("distinct", "sum", "moment", "top", "reach", "f2");

  @Option(
      names = "--target",
      split = ",",
      paramLabel = "T",
      description =
          "Of ${COMPLETION-CANDIDATES}. Default: all, without the slowest games and those that repeat another.")
  private List<Defender> targets = new ArrayList<>();

  @Option(
      names = "--noise",
      paramLabel = "X",
      description =
          "Multiplies the noise of the resettable sketches and reach; 0.8 fails the audit of the noise, and 0.01 the attacks.")
  private double noise = 1;

  @Option(
      names = "--chart",
      paramLabel = "FILE",
      description = "Also writes an SVG chart of truth, plain and robust.")
  private @Nullable Path chart;

  @Option(
      names = "--ordinary",
      description =
          "Measures deviation and bias on traffic that does not react, instead. With --target adjustable, of the noisy stage alone.")
  private boolean ordinary;

  @Option(
      names = "--reach-gains",
      description = "Reproduces Figure 1 of the bottom-k paper, instead.")
  private boolean reachGains;

  @Override
  public Integer call() {
    double error = requireNonNullElse(givenError, DEFAULT_ERROR);
    if (!(error >= 0.01
        && error < 1
        && noise > 0
        && noise <= 1
        && (seeds == null || seeds >= (ordinary ? 2 : 1)))) {
      throw new UsageException(
          "--error must be from 0.01 to below 1, --noise above 0 and at most 1, and --seeds at least 1 (2 with --ordinary)");
    }
    List<String> known =
        Stream.concat(
                TOTALS.stream().map(total -> Text.lower(total.kind())),
                Stream.of("top", "reach", "f2"))
            .toList();
    if (!known.containsAll(statistics)) {
      throw new UsageException("--statistic takes " + String.join(", ", known));
    }
    List<SketchPlan> plans =
        TOTALS.stream()
            .filter(total -> statistics.contains(Text.lower(total.kind())))
            .flatMap(total -> shardCounts().stream().map(count -> plan(total, count)))
            .toList();
    if (memory != null && targets.contains(Defender.PAPER)) {
      throw new UsageException("the paper's calibration cannot have a --memory");
    }
    if (chart != null) {
      writeChart(chart);
    }
    int games = requireNonNullElse(seeds, ordinary ? 20 : 1);
    if (reachGains) {
      ReachReport.gains(games, out());
      return 0;
    }
    boolean held = true;
    if (!plans.isEmpty()) {
      held =
          ordinary
              ? ResettableReport.ordinary(
                  plans,
                  targets.equals(List.of(Defender.ADJUSTABLE))
                      ? Defender.ADJUSTABLE
                      : Defender.SUBTRACTING,
                  games,
                  out())
              : ResettableReport.attack(plans, attacks, targets, games, noise, out(), err());
      out().flush();
    }
    if (!ordinary && statistics.contains("top")) {
      held &= TopReport.attack(games, out());
    }
    if (!ordinary && statistics.contains("reach")) {
      held &= ReachReport.attack(error, games, noise, out(), err());
    }
    if (statistics.contains("f2")) {
      held &=
          ordinary ? MomentReport.ordinary(error, out()) : MomentReport.attack(error, games, out());
    }
    out().println(held ? "Every check held." : "A check FAILED (marked !).");
    return held ? 0 : 1;
  }

  private List<Integer> shardCounts() {
    return shards != null ? List.of(shards) : ordinary ? List.of(1, 8) : List.of(1);
  }

  private SketchPlan plan(Statistic total, int count) {
    try {
      SketchPlan plan = SketchPlan.of(total, requireNonNullElse(givenError, DEFAULT_ERROR));
      if (memory != null) {
        long bytes = Sizes.parse(memory);
        plan = givenError == null ? SketchPlan.ofMemory(total, bytes) : plan.withMemory(bytes);
      }
      plan = plan.withShards(count);
      // Sizing the plan throws if the memory budget cannot be met.
      plan.capacity();
      return plan;
    } catch (IllegalArgumentException e) {
      throw new UsageException(String.valueOf(e.getMessage()), e);
    }
  }

  private void writeChart(Path file) {
    SketchPlan plan = plan(Statistic.distinct(), 1);
    Function<Defender, List<Game.Point>> trace =
        defender -> defender.newGame(plan, noise, 1).play(Attack.SAMPLE_AND_DELETE).trace();
    if (!file.toString().endsWith(".svg")) {
      throw new UsageException("the chart is SVG, so its name must end in .svg");
    }
    try {
      Files.writeString(
          file,
          AttackChart.draw(
              "Distinct keys, when any key that raises the estimate is deleted (error "
                  + plan.error()
                  + ")",
              trace.apply(Defender.PLAIN),
              trace.apply(Defender.ADJUSTABLE)));
    } catch (IOException e) {
      throw new UsageException("cannot write " + file + ": " + FileProblems.describe(e), e);
    }
  }
}
