package dev.holdfast.app.commands;

import static java.util.stream.Collectors.joining;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.OrdinaryError;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.attack.Attack;
import dev.holdfast.testdata.attack.Defender;
import dev.holdfast.testdata.attack.Match;
import dev.holdfast.testdata.attack.NoiseAudit;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The tables of {@code attack} for distinct, sum and the concave totals. */
final class ResettableReport {
  /** A plain sampler counts as broken above this error. */
  private static final double BROKEN = 0.5;

  private ResettableReport() {}

  static boolean attack(
      List<SketchPlan> plans,
      List<Attack> attacks,
      List<Defender> targets,
      int seeds,
      double noise,
      PrintWriter out,
      PrintWriter err) {
    List<Defender> defenders = targets.isEmpty() ? List.of(Defender.values()) : targets;
    List<Match> matches = new ArrayList<>();
    for (SketchPlan plan : plans) {
      for (Attack attack : attacks) {
        defenders.forEach(defender -> matches.add(new Match(plan, attack, defender)));
      }
    }
    matches.removeIf(match -> targets.isEmpty() && (isSlow(match, attacks) || isRepeat(match)));
    Map<Match, Scorecard> scores =
        Progress.inParallel(matches, match -> match.play(seeds, noise), err);

    out.printf(
        "Worst error as a share of the prefix maximum, at error %s. The plain sampler is not robust.%n%n%-14s%-20s",
        plans.stream().map(plan -> String.valueOf(plan.error())).distinct().collect(joining(" / ")),
        "statistic",
        "attack");
    defenders.forEach(defender -> out.printf("%13s", defender));
    Scorecard robust = new Scorecard(1);
    boolean held = true;
    for (SketchPlan plan : plans) {
      double worstPlain = 0;
      for (Attack attack : attacks) {
        out.printf("%n%-14s%-20s", plan.statistic(), attack);
        for (Defender defender : defenders) {
          Scorecard score = scores.get(new Match(plan, attack, defender));
          boolean fails = score != null && defender != Defender.PLAIN && !score.holds();
          out.printf(
              "%13s",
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
      if (defenders.contains(Defender.PLAIN)
          && attacks.contains(Attack.SAMPLE_AND_DELETE)
          && worstPlain <= BROKEN) {
        out.printf("%n! no attack drove the plain sampler 50%% wrong");
        held = false;
      }
    }
    out.printf(
        Locale.ROOT,
        "%n%nRobust sketches: %s releases, %.4f%% past the error, intervals cover %.3f%%.%n",
        Figures.count(robust.sampledReleases()),
        100 * robust.shareOverError(),
        100 * robust.coverage());
    return auditNoise(plans, noise, out) && held;
  }

  private static boolean auditNoise(List<SketchPlan> plans, double noise, PrintWriter out) {
    boolean held = true;
    for (SketchPlan plan : plans) {
      NoiseAudit audit = NoiseAudit.measure(plan, noise, plan.toString().hashCode());
      out.printf(
          Locale.ROOT,
          "%sThe noise released for %s is %.3f of the plan's.%n",
          audit.holds() ? "" : "! ",
          plan.statistic(),
          audit.share());
      held &= audit.holds();
    }
    out.println();
    return held;
  }

  /**
   * Whether the game would only repeat another. Until a key expires, an expiring sketch behaves as
   * the adjustable one does, and the other sketches treat an expiry as a reset. A concave total
   * does not subtract, so its subtracting game is the adjustable one too.
   */
  private static boolean isRepeat(Match match) {
    if (match.defender() == Defender.SUBTRACTING) {
      Statistic.Kind kind = match.plan().statistic().kind();
      return kind != Statistic.Kind.SUM && kind != Statistic.Kind.DISTINCT;
    }
    return match.defender() != Defender.PLAIN
        && (match.defender() == Defender.EXPIRING) != (match.attack() == Attack.HOLD_AND_EXPIRE);
  }

  private static boolean isSlow(Match match, List<Attack> chosen) {
    boolean isDistinct = match.plan().statistic().kind() == Statistic.Kind.DISTINCT;
    if (match.attack().isSlow()) {
      boolean isNamed = chosen.size() < Attack.values().length;
      return !(isDistinct || isNamed) || match.defender() != Defender.ADJUSTABLE;
    }
    return match.defender() == Defender.PAPER
        && (!isDistinct
            || match.plan().memory().isPresent()
            || match.attack() == Attack.ISOLATE_AND_SELECT);
  }

  static boolean ordinary(List<SketchPlan> plans, Defender defender, int seeds, PrintWriter out) {
    out.printf(
        "%-14s%7s%11s%11s  %s%n", "statistic", "shards", "planned", "deviation", "mean error");
    boolean held = true;
    for (SketchPlan plan : plans) {
      OrdinaryError measured =
          OrdinaryError.measure(plan, seeds, seed -> defender.target(plan, seed));
      boolean fails = measured.showsBias() || measured.deviation() > 1.5 * plan.typicalDeviation();
      out.printf(
          Locale.ROOT,
          "%-14s%7d%10.2f%%%10.2f%%  %+.3f%% +/- %.3f%%%s%n",
          plan.statistic(),
          plan.shards(),
          100 * plan.typicalDeviation(),
          100 * measured.deviation(),
          100 * measured.mean(),
          100 * measured.standardError(),
          fails ? " !" : "");
      out.flush();
      held &= !fails;
    }
    return held;
  }
}
