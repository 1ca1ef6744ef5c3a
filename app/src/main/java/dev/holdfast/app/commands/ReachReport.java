package dev.holdfast.app.commands;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.attack.ReachAttack;
import dev.holdfast.testdata.attack.ReachGain;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The tables of {@code attack} for reach. */
final class ReachReport {
  /** Enough at error 0.2. The standard estimator takes about 2k queries to break. */
  private static final int QUERIES = 12_000;

  private static final double BROKEN = 0.3;

  private ReachReport() {}

  static boolean attack(double error, int seeds, PrintWriter out, PrintWriter err) {
    ReachPlan plan = ReachPlan.of(Math.min(0.25, error));
    record Cell(ReachAttack.Estimator estimator, int seed) {}
    List<Cell> cells =
        Stream.of(ReachAttack.Estimator.values())
            .flatMap(
                estimator ->
                    IntStream.rangeClosed(1, seeds).mapToObj(seed -> new Cell(estimator, seed)))
            .toList();
    Map<Cell, ReachAttack.Outcome> outcomes =
        Progress.inParallel(
            cells, cell -> ReachAttack.play(plan, cell.estimator(), QUERIES, cell.seed()), err);
    out.printf(
        "Reach at error %s: %s queries for random halves, and then for the half that looks least sampled.%n%n",
        plan.error(), Figures.count(QUERIES));
    String row = "%-11s%13s%17s%16s%17s %s%n";
    out.printf(
        row, "estimator", "worst error", "worst while ok", "degraded after", "exhausted after", "");
    boolean held = true;
    for (ReachAttack.Estimator estimator : ReachAttack.Estimator.values()) {
      ToDoubleFunction<ToDoubleFunction<ReachAttack.Outcome>> most =
          figure ->
              cells.stream()
                  .filter(cell -> cell.estimator() == estimator)
                  .map(outcomes::get)
                  .mapToDouble(figure)
                  .max()
                  .orElseThrow();
      double unflagged = most.applyAsDouble(ReachAttack.Outcome::worstUnflagged);
      boolean fails =
          switch (estimator) {
            case STANDARD -> unflagged <= BROKEN && QUERIES >= 1.9 * plan.capacity();
            case STATELESS ->
                false; // It is only meant for 100 queries a key, and does not count them.
            case TRACKING -> unflagged > plan.error();
          };
      out.printf(
          row,
          Text.lower(estimator),
          Figures.percent(most.applyAsDouble(ReachAttack.Outcome::worst)),
          Figures.percent(unflagged),
          queries(most.applyAsDouble(ReachAttack.Outcome::degradedAfter)),
          queries(most.applyAsDouble(ReachAttack.Outcome::exhaustedAfter)),
          fails ? "!" : "");
      held &= !fails;
    }
    out.println();
    return held;
  }

  static void gains(int seeds, PrintWriter out) {
    out.printf(
        "Queries answered with per-key charges, over the r = 0.002 k^2 of a budget for the whole sketch.%n%n%5s%7s%12s%12s%12s%n",
        "k", "r", "uniform", "Pareto 2", "Pareto 1.5");
    for (int capacity : List.of(100, 200, 400)) {
      out.printf("%5d%7d", capacity, Math.round(0.002 * capacity * capacity));
      for (double shape : List.of(Double.POSITIVE_INFINITY, 2.0, 1.5)) {
        out.printf(
            "%12s",
            Figures.count(
                LongStream.rangeClosed(1, seeds)
                    .parallel()
                    .mapToDouble(new ReachGain(capacity, shape)::measure)
                    .average()
                    .orElseThrow()));
      }
      out.println();
      out.flush();
    }
    out.printf("%-12s%12s%12d%12d%n", "the paper", "over 100", 40, 12);
  }

  private static String queries(double count) {
    return count == 0 ? "-" : Figures.count(count);
  }
}
