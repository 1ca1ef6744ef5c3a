package dev.holdfast.app.commands;

import dev.holdfast.testdata.attack.TopGame;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.stream.LongStream;

/** The table of {@code attack} for the heaviest keys. */
final class TopReport {
  private static final int ROUNDS = 2000;
  private static final List<Double> WEIGHTS = List.of(0.05, 0.5, 2.0);
  private static final String ROW = "%-58s%9s%9s %s%n";

  private TopReport() {}

  static boolean attack(int seeds, PrintWriter out) {
    List<TopGame.Hiding> hidings =
        LongStream.rangeClosed(1, seeds).mapToObj(seed -> TopGame.hideKeys(ROUNDS, seed)).toList();
    double miss = hidings.stream().mapToDouble(TopGame.Hiding::worstMiss).max().orElseThrow();
    double inflation = worstInflation(false, seeds);
    double ifAllShown = worstInflation(true, seeds);
    boolean listHolds = hidings.stream().allMatch(hiding -> hiding.wrong() == 0);
    boolean sizeHolds = inflation <= TopGame.ALLOWED_INFLATION;
    boolean isPotent = ifAllShown > TopGame.ALLOWED_INFLATION;
    out.printf(ROW, "Top keys", "worst", "allowed", "");
    out.printf(
        ROW,
        "hide keys: thresholds that a key lacks",
        figure(miss),
        TopGame.ALLOWED_MISS,
        listHolds ? "" : "!");
    out.printf(
        ROW,
        "crowd the sample: threshold over the honest one",
        figure(inflation),
        figure(TopGame.ALLOWED_INFLATION),
        sizeHolds ? "" : "!");
    out.printf(
        ROW,
        "the same, against a list that shows every held key",
        figure(ifAllShown),
        "",
        isPotent ? "" : "! the attack failed");
    out.println();
    return listHolds && sizeHolds && isPotent;
  }

  private static double worstInflation(boolean showsEveryKey, int seeds) {
    return LongStream.rangeClosed(1, seeds)
        .boxed()
        .flatMap(
            seed ->
                WEIGHTS.stream().map(weight -> TopGame.crowdSample(showsEveryKey, weight, seed)))
        .reduce(0.0, Math::max);
  }

  private static String figure(double value) {
    return String.format(Locale.ROOT, "%.1f", value);
  }
}
