package dev.holdfast.benchmarks;

import dev.holdfast.app.Main;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * {@code replay} of the same events in each shape of file, for a distinct count and a sum, with the
 * JVM's start.
 */
final class ReplaySuite {
  private static final int EVENTS = 5_000_000;
  private static final String BARE = "bare keys";

  /**
   * @param grouping what each metric has beside its name and statistic
   */
  private record Shape(
      String title, String input, String grouping, String header, Function<Order, String> line) {}

  private static final String DAILY = ", group_by: country, window: 1d";
  private static final List<Shape> SHAPES =
      List.of(
          new Shape(BARE, "", "", "", order -> bare(order, "")),
          new Shape(
              "one label",
              "",
              ", group_by: country",
              "",
              order -> bare(order, ",\"labels\":{\"country\":\"" + order.country() + "\"}")),
          new Shape(
              "orders as JSON", Workload.ORDER_FIELDS, DAILY, "", order -> order.json(key(order))),
          new Shape(
              "orders as CSV",
              Workload.ORDER_FIELDS,
              DAILY,
              Order.CSV_HEADER,
              order -> order.csv(key(order))));

  private ReplaySuite() {}

  /** Short keys make the bare file as quick to read as any can be. */
  private static String key(Order order) {
    return "u" + order.user();
  }

  private static String bare(Order order, String more) {
    return (order.erases() ? "{\"op\":\"reset\"," : "{")
        + "\"key\":\""
        + key(order)
        + '"'
        + more
        + '}';
  }

  static void run(int rounds, Path directory) throws Exception {
    for (Shape shape : SHAPES) {
      Files.writeString(
          directory.resolve(shape.title() + ".yaml"),
          "streams: [{topic: t, input: {%s}, metrics: [{name: d, statistic: distinct%s}, {name: s, statistic: sum%2$s}]}]"
              .formatted(shape.input(), shape.grouping()));
      Files.write(
          directory.resolve(shape.title()),
          Stream.concat(Stream.of(shape.header()), Traffic.of(EVENTS).map(shape.line())).toList());
    }
    Rounds rates = new Rounds();
    Rounds ratios = new Rounds();
    for (int round = 0; round < rounds; round++) {
      for (Shape shape : SHAPES) {
        rates.add(shape.title(), rate(directory.resolve(shape.title())));
        if (!shape.title().equals(BARE)) {
          ratios.addRatio(rates, shape.title(), BARE);
        }
      }
    }
    rates.print("`replay`, events a second");
    ratios.print("Ratio of rates");
  }

  private static double rate(Path file) throws Exception {
    long start = System.nanoTime();
    Process replay =
        Jvm.command(List.of(), Main.class, "replay", "--config", file + ".yaml", file.toString())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    if (replay.waitFor() != 0) {
      throw new IllegalStateException("replay failed");
    }
    return EVENTS * 1e9 / (System.nanoTime() - start);
  }
}
