package dev.holdfast.benchmarks;

import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The sketches beside their peers, each in a JVM of its own. */
final class LibrarySuite {
  private static final List<String> OTHER_TOTALS =
      List.of("sum", "cap", "softcap", "moment", "log1p", "distinct in 1 MB", "sum in 1 MB");

  private LibrarySuite() {}

  static void run(int rounds) throws RunnerException {
    Rounds rates = new Rounds();
    Rounds ratios = new Rounds();
    for (int round = 0; round < rounds; round++) {
      for (String counter :
          Stream.concat(
                  Stream.of("distinct", "HLL", "Theta", "UltraLogLog", "exact set"),
                  OTHER_TOTALS.stream())
              .toList()) {
        rates.add(counter, rate(counter, UpdateBenchmark.KEYS));
      }
      rates.add("distinct, ten times the keys", rate("distinct", 10 * UpdateBenchmark.KEYS));
      ratios.addRatio(rates, "distinct in 1 MB", "HLL");
      ratios.addRatio(rates, "distinct", "HLL");
      ratios.addRatio(rates, "distinct", "exact set");
      OTHER_TOTALS.forEach(total -> ratios.addRatio(rates, total, "distinct"));
      ratios.addRatio(rates, "distinct, ten times the keys", "distinct");
    }
    rates.print("Million updates a second");
    ratios.print("Ratio of rates");
    System.out.printf("%n| Heap in use | MB |%n|---|---|%n");
    for (String counter :
        List.of(
            "distinct",
            "distinct in 1 MB",
            "sum in 1 MB",
            "exact set",
            "HLL",
            "Theta",
            "UltraLogLog")) {
      System.out.printf(
          Locale.ROOT, "| %s | %.2f |%n", counter, megabytes(counter, UpdateBenchmark.KEYS));
    }
    System.out.printf(
        Locale.ROOT,
        "| distinct, ten times the keys | %.2f |%n",
        megabytes("distinct", 10 * UpdateBenchmark.KEYS));
  }

  private static double rate(String counter, long keys) throws RunnerException {
    // The long stream is its own warm-up.
    double seconds =
        new Runner(
                new OptionsBuilder()
                    .include(UpdateBenchmark.class.getName())
                    .param("counter", counter)
                    .param("keys", Long.toString(keys))
                    .mode(Mode.SingleShotTime)
                    .timeUnit(TimeUnit.SECONDS)
                    .forks(1)
                    .warmupIterations(keys > UpdateBenchmark.KEYS ? 0 : 1)
                    .measurementIterations(1)
                    .jvmArgs(Jvm.MEASURED.toArray(String[]::new))
                    .shouldFailOnError(true)
                    .verbosity(VerboseMode.SILENT)
                    .build())
            .runSingle()
            .getPrimaryResult()
            .getScore();
    return (double) UpdateBenchmark.events(counter, keys) / seconds / 1e6;
  }

  private static double megabytes(String counter, long keys) {
    Object[] held = {UpdateBenchmark.feed(UpdateBenchmark.create(counter), keys)};
    long with = heapInUse();
    Arrays.fill(held, null);
    return (with - heapInUse()) / 1e6;
  }

  private static long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
