package dev.holdfast.benchmarks;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** Measurements by name, one a round. A ratio is taken within each round, so drift cancels. */
final class Rounds {
  private final Map<String, List<Double>> rounds = new LinkedHashMap<>();

  void add(String name, double value) {
    rounds.computeIfAbsent(name, absent -> new ArrayList<>()).add(value);
    System.err.printf(Locale.ROOT, "%s: %,.2f%n", name, value);
  }

  boolean has(String name) {
    return rounds.containsKey(name);
  }

  double latest(String name) {
    List<Double> values = requireNonNull(rounds.get(name));
    return values.get(values.size() - 1);
  }

  void addRatio(Rounds of, String over, String under) {
    add(over + " / " + under, of.latest(over) / of.latest(under));
  }

  void print(String title) {
    System.out.printf("%n| %s | Median | Lowest | Highest |%n|---|---|---|---|%n", title);
    rounds.forEach(
        (name, values) -> {
          List<Double> sorted = values.stream().sorted().toList();
          System.out.println(
              Stream.of(sorted.size() / 2, 0, sorted.size() - 1)
                  .map(sorted::get)
                  .map(value -> String.format(Locale.ROOT, value < 100 ? "%.2f" : "%,.0f", value))
                  .collect(joining(" | ", "| " + name + " | ", " |")));
        });
  }
}
