package dev.holdfast.app.commands;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.attack.ReachAttack;
import dev.holdfast.testdata.attack.ReachGain;
import dev.holdfast.testdata.attack.ReachGame;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The tables of {@code attack} for reach. */
final class ReachReport {
  private static final double BROKEN = 0.3;

  private record Row(ReachAttack attack, ReachGame.Estimator estimator) {}

  private record Cell(Row row, int seed) {}

  private ReachReport() {}

  static boolean attack(double error, int seeds, double noise, PrintWriter out, PrintWriter err) {
    ReachPlan plan = ReachPlan.of(Math.min(0.25, error));
    List<Row> rows =
        Stream.concat(
                Stream.of(ReachGame.Estimator.STANDARD, ReachGame.Estimator.STATELESS)
                    .map(estimator -> new Row(ReachAttack.HALVES, estimator)),
                Stream.of(ReachAttack.values())
                    .map(attack -> new Row(attack, ReachGame.Estimator.TRACKING)))
            .toList();
    Map<Cell, ReachGame.Outcome> outcomes =
        Progress.inParallel(
            rows.stream()
                .flatMap(
                    row -> IntStream.rangeClosed(1, seeds).mapToObj(seed -> new Cell(row, seed)))
                .toList(),
            cell -> cell.row().attack().play(plan, cell.row().estimator(), noise, cell.seed()),
            err);
    out.printf(
        "Reach at error %s: each attack scores a pool of keys, and asks for those that look least or most sampled.%n%n",
        plan.error());
    String line = "%-14s%-11s%13s%17s%16s%17s %s%n";
    out.printf(
        line,
        "attack",
        "estimator",
        "worst error",
        "worst while ok",
        "degraded after",
        "exhausted after",
        "");
    boolean held = true;
    for (Row row : rows) {
      ToDoubleFunction<ToDoubleFunction<ReachGame.Outcome>> most =
          figure ->
              IntStream.rangeClosed(1, seeds)
                  .mapToObj(seed -> outcomes.get(new Cell(row, seed)))
                  .mapToDouble(figure)
                  .max()
                  .orElseThrow();
      double unflagged = most.applyAsDouble(ReachGame.Outcome::worstUnflagged);
      boolean fails =
          switch (row.estimator()) {
            // Breaking the standard estimator takes about twice its capacity in queries.
            case STANDARD -> unflagged <= BROKEN && row.attack().queries >= 1.9 * plan.capacity();
            case STATELESS -> false; // It has no charges, and is meant for only 100 queries.
            case TRACKING ->
                unflagged > plan.error() || most.applyAsDouble(ReachGame.Outcome::uncovered) > 0;
          };
      out.printf(
          line,
          row.attack(),
          Text.lower(row.estimator()),
          Figures.percent(most.applyAsDouble(ReachGame.Outcome::worst)),
          Figures.percent(unflagged),
          queries(most.applyAsDouble(ReachGame.Outcome::degradedAfter)),
          queries(most.applyAsDouble(ReachGame.Outcome::exhaustedAfter)),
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
