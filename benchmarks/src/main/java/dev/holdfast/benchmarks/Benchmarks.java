package dev.holdfast.benchmarks;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.common.utils.Utils;

/** Runs the named suites, or all, and prints Markdown tables. {@code rounds=N} sets the repeats. */
public final class Benchmarks {
  private Benchmarks() {}

  public static void main(String[] args) throws Exception {
    int rounds =
        Stream.of(args)
            .filter(arg -> arg.startsWith("rounds="))
            .mapToInt(arg -> Integer.parseInt(arg.substring("rounds=".length())))
            .findFirst()
            .orElse(3);
    List<String> named = Stream.of(args).filter(arg -> !arg.startsWith("rounds=")).toList();
    List<String> all =
        List.of(
            "orders",
            "formats",
            "bare",
            "groups",
            "scale",
            "month",
            "busy-month",
            "replay",
            "library",
            "top",
            "private",
            "service",
            "backfill");
    if (!all.containsAll(named) || rounds < 1) {
      System.err.println("usage: benchmarks/run [" + String.join("] [", all) + "] [rounds=N]");
      System.exit(2);
    }
    Path directory = Files.createTempDirectory("holdfast-benchmarks");
    try {
      for (String suite : named.isEmpty() ? all : named) {
        Path scratch = Files.createDirectories(directory.resolve(suite));
        switch (suite) {
          case "library" -> LibrarySuite.run(rounds);
          case "top" -> TopSuite.run(rounds);
          case "private" -> PrivateSuite.run(rounds);
          case "month" -> MemorySuite.run(Contender.MONTH, scratch);
          case "busy-month" -> MemorySuite.run(Contender.BUSY_MONTH, scratch);
          case "replay" -> ReplaySuite.run(rounds, scratch);
          case "service" -> ServiceSuite.run(rounds, scratch);
          case "backfill" -> BackfillSuite.run(rounds, scratch);
          default -> KafkaSuite.run(suite, rounds, scratch);
        }
        Utils.delete(scratch.toFile());
      }
    } finally {
      Utils.delete(directory.toFile());
    }
    System.exit(0);
  }
}
