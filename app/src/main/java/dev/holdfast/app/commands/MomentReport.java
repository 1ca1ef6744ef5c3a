package dev.holdfast.app.commands;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.Turnstile;
import dev.holdfast.testdata.attack.MomentAttack;
import java.io.PrintWriter;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The tables of {@code attack} for F2. */
final class MomentReport {
  private static final double BROKEN = 0.5;
  private static final int TIMED_RELEASES = 20;
  private static final int EVENTS_PER_RELEASE = 100_000;

  private MomentReport() {}

  static boolean attack(double error, int seeds, PrintWriter out) {
    out.printf(
        "F2 at error %s: worst error until the flip budget is spent. The plain sketch is not robust.%n%n%-14s%12s",
        error, "attack", "plain");
    List<SecondMomentPlan> plans = plans(error);
    plans.forEach(plan -> out.printf("%12s", Text.lower(plan.method())));
    boolean held = true;
    double worstPlain = 0;
    for (MomentAttack attack : MomentAttack.values()) {
      double plain =
          play(attack, error, seeds, seed -> Turnstile.Estimator.plain(error, seed)).worstError();
      worstPlain = Math.max(worstPlain, plain);
      out.printf("%n%-14s%12s", attack, Figures.percent(plain));
      for (SecondMomentPlan plan : plans) {
        Scorecard score =
            play(attack, error, seeds, seed -> Turnstile.Estimator.robust(plan, seed));
        boolean fails = score.shareOverError() > 0.01;
        out.printf("%12s", (fails ? "! " : "") + Figures.percent(score.worstError()));
        held &= !fails;
      }
    }
    // A tighter error means a wider sketch, which these attacks are too short to break.
    boolean unbroken = worstPlain <= BROKEN && error >= 0.2;
    out.printf(unbroken ? "%n! no attack drove the plain sketch 50%% wrong%n%n" : "%n%n");
    return held && !unbroken;
  }

  static boolean ordinary(double error, PrintWriter out) {
    String row = "%-12s%9s%12s%10s%17s%13s %s%n";
    out.printf(
        row, "f2 method", "memory", "events/s", "changes", "tenfold swings", "worst error", "");
    boolean held = true;
    for (SecondMomentPlan plan : plans(error)) {
      Turnstile swings = new Turnstile(Turnstile.Estimator.robust(plan, 1), error);
      int cycles = swings.swing(Integer.MAX_VALUE, 1);
      Turnstile zipf = new Turnstile(Turnstile.Estimator.robust(plan, 2), error);
      long start = System.nanoTime();
      zipf.zipf(TIMED_RELEASES, EVENTS_PER_RELEASE, 1);
      double rate = 1e9 * TIMED_RELEASES * EVENTS_PER_RELEASE / (System.nanoTime() - start);
      swings.score().include(zipf.score());
      boolean fails = swings.score().shareOverError() > 0.01;
      out.printf(
          row,
          Text.lower(plan.method()),
          Figures.bytes(plan.worstCaseBytes()),
          Figures.count(rate),
          Figures.count(swings.changes()),
          cycles,
          Figures.percent(swings.score().worstError()),
          fails ? "!" : "");
      out.flush();
      held &= !fails;
    }
    return held;
  }

  private static List<SecondMomentPlan> plans(double error) {
    return Stream.of(RobustTracker.Method.values())
        .map(SecondMomentPlan.of(Math.max(0.02, Math.min(0.5, error)))::withMethod)
        .toList();
  }

  private static Scorecard play(
      MomentAttack attack, double error, int seeds, LongFunction<Turnstile.Estimator> estimators) {
    Scorecard pooled = new Scorecard(error);
    LongStream.rangeClosed(1, seeds)
        .parallel()
        .mapToObj(seed -> attack.play(new Turnstile(estimators.apply(seed), error)))
        .toList()
        .forEach(pooled::include);
    return pooled;
  }
}
