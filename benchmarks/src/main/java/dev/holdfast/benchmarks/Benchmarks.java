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
    List<String> all = List.of("library", "private", "kafka", "service");
    if (!all.containsAll(named) || rounds < 1) {
      System.err.println("usage: benchmarks/run [library] [private] [kafka] [service] [rounds=N]");
      System.exit(2);
    }
    Path directory = Files.createTempDirectory("holdfast-benchmarks");
    try {
      for (String suite : named.isEmpty() ? all : named) {
        switch (suite) {
          case "library" -> LibrarySuite.run(rounds);
          case "private" -> PrivateSuite.run(rounds);
          case "kafka" -> KafkaSuite.run(rounds, directory.resolve(suite));
          default -> ServiceSuite.run(rounds, Files.createDirectories(directory.resolve(suite)));
        }
      }
    } finally {
      Utils.delete(directory.toFile());
    }
    System.exit(0);
  }
}
