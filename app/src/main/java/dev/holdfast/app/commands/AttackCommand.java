package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.FileProblems;
import dev.holdfast.app.UsageException;
import dev.holdfast.serdes.internal.Text;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.internal.Figures;
import dev.holdfast.testdata.OrdinaryError;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.Target;
import dev.holdfast.testdata.attack.Attack;
import dev.holdfast.testdata.attack.Defender;
import dev.holdfast.testdata.attack.Game;
import dev.holdfast.testdata.attack.Match;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
  private static final List<Statistic> TOTALS =
      List.of(
          Statistic.distinct(),
          Statistic.sum(),
          Statistic.cap(5),
          Statistic.softCap(10),
          Statistic.moment(0.5),
          Statistic.log1p());

  /** A plain sampler counts as broken from here. */
  private static final double BROKEN = 0.5;

  @Option(
      names = "--error",
      paramLabel = "E",
      description = "The sketches' error. Default: ${DEFAULT-VALUE}.")
  private double error = 0.2;

  @Option(
      names = "--seeds",
      paramLabel = "N",
      description = "Games per cell. Default: 1, or 20 with --ordinary.")
  private @Nullable Integer seeds;

  @Option(
      names = "--statistic",
      split = ",",
      paramLabel = "S",
      description = "Of distinct, sum, cap, softcap, moment, log1p. Default: distinct,sum,moment.")
  private List<String> statistics = List.of("distinct", "sum", "moment");

  @Option(
      names = "--target",
      split = ",",
      paramLabel = "T",
      description =
          "Of ${COMPLETION-CANDIDATES}. Default: all, with the slowest games of paper left out.")
  private List<Defender> targets = new ArrayList<>();

  @Option(
      names = "--noise",
      paramLabel = "X",
      description = "Multiplies the noise; 0.01 shows that the check can fail.")
  private double noise = 1;

  @Option(
      names = "--chart",
      paramLabel = "FILE",
      description = "Also writes an SVG chart of truth, plain and robust.")
  private @Nullable Path chart;

  @Option(
      names = "--ordinary",
      description = "Measures deviation and bias on traffic that does not react, instead.")
  private boolean ordinary;

  @Override
  public Integer call() {
    if (!(error >= 0.01
        && error < 1
        && noise > 0
        && noise <= 1
        && (seeds == null || seeds >= (ordinary ? 2 : 1)))) {
      throw new UsageException(
          "--error must be from 0.01 to below 1, --noise above 0 and at most 1, and --seeds at least 1 (2 with --ordinary)");
    }
    List<String> known = TOTALS.stream().map(total -> Text.lower(total.kind())).toList();
    if (!known.containsAll(statistics)) {
      throw new UsageException("--statistic takes " + String.join(", ", known));
    }
    List<SketchPlan> plans =
        TOTALS.stream()
            .filter(total -> statistics.contains(Text.lower(total.kind())))
            .map(total -> SketchPlan.of(total, error))
            .toList();
    if (chart != null) {
      writeChart(chart);
    }
    boolean held = ordinary ? measureOrdinary(plans) : attack(plans);
    out().println(held ? "Every check held." : "A check FAILED (marked !).");
    return held ? 0 : 1;
  }

  private boolean attack(List<SketchPlan> plans) {
    List<Defender> defenders = targets.isEmpty() ? List.of(Defender.values()) : targets;
    List<Match> matches =
        plans.stream()
            .flatMap(
                plan ->
                    Stream.of(Attack.values())
                        .flatMap(
                            attack ->
                                defenders.stream()
                                    .map(defender -> new Match(plan, attack, defender))))
            .filter(
                match ->
                    !targets.isEmpty()
                        || match.defender() != Defender.PAPER
                        || (match.plan().statistic().kind() == Statistic.Kind.DISTINCT
                            && match.attack() != Attack.ISOLATE_AND_SELECT))
            .toList();
    Map<Match, Scorecard> scores =
        Progress.inParallel(
            matches, match -> match.play(requireNonNullElse(seeds, 1), noise), err());
    out()
        .printf(
            "Worst error as a share of the prefix maximum, at error %s. The plain sampler is not robust.%n%n%-14s%-20s",
            error, "statistic", "attack");
    defenders.forEach(defender -> out().printf("%12s", defender));
    Scorecard robust = new Scorecard(error);
    boolean held = true;
    for (SketchPlan plan : plans) {
      double worstPlain = 0;
      for (Attack attack : Attack.values()) {
        out().printf("%n%-14s%-20s", plan.statistic(), attack);
        for (Defender defender : defenders) {
          Scorecard score = scores.get(new Match(plan, attack, defender));
          boolean fails = score != null && defender != Defender.PLAIN && !score.holds();
          out()
              .printf(
                  "%12s",
                  score == null
                      ? "-"
                      : String.format(
                          Locale.ROOT, "%s%.1f%%", fails ? "! " : "", 100 * score.worstError()));
          held &= !fails;
          if (score != null && defender == Defender.PLAIN) {
            worstPlain = Math.max(worstPlain, score.worstError());
          } else if (score != null) {
            robust.include(score);
          }
        }
      }
      if (defenders.contains(Defender.PLAIN) && worstPlain <= BROKEN) {
        out().printf("%n! no attack drove the plain sampler 50%% wrong");
        held = false;
      }
    }
    out()
        .printf(
            Locale.ROOT,
            "%n%nRobust sketches: %s releases, %.4f%% past the error, intervals cover %.3f%%.%n",
            Figures.count(robust.sampledReleases()),
            100 * robust.shareOverError(),
            100 * robust.coverage());
    return held;
  }

  private boolean measureOrdinary(List<SketchPlan> plans) {
    out()
        .printf(
            "%-14s%7s%11s%11s  %s%n", "statistic", "shards", "planned", "deviation", "mean error");
    boolean held = true;
    for (SketchPlan plan :
        plans.stream().flatMap(single -> Stream.of(single, single.withShards(8))).toList()) {
      OrdinaryError measured =
          OrdinaryError.measure(
              plan, requireNonNullElse(seeds, 20), seed -> Target.robust(plan, seed));
      boolean fails = measured.showsBias() || measured.deviation() > 1.5 * plan.typicalDeviation();
      out()
          .printf(
              Locale.ROOT,
              "%-14s%7d%10.2f%%%10.2f%%  %+.3f%% +/- %.3f%%%s%n",
              plan.statistic(),
              plan.shards(),
              100 * plan.typicalDeviation(),
              100 * measured.deviation(),
              100 * measured.mean(),
              100 * measured.standardError(),
              fails ? " !" : "");
      out().flush();
      held &= !fails;
    }
    return held;
  }

  private void writeChart(Path file) {
    Function<Defender, List<Game.Point>> trace =
        defender ->
            defender
                .newGame(SketchPlan.of(Statistic.distinct(), error), noise, 1)
                .play(Attack.SAMPLE_AND_DELETE)
                .trace();
    if (!file.toString().endsWith(".svg")) {
      throw new UsageException("the chart is SVG, so its name must end in .svg");
    }
    try {
      Files.writeString(
          file,
          AttackChart.draw(
              "Distinct keys, when any key that raises the estimate is deleted (error "
                  + error
                  + ")",
              trace.apply(Defender.PLAIN),
              trace.apply(Defender.ADJUSTABLE)));
    } catch (IOException e) {
      throw new UsageException("cannot write " + file + ": " + FileProblems.describe(e), e);
    }
  }
}
