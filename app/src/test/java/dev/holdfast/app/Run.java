package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.EstimateJson;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** One finished command, run in this process. */
record Run(int code, String out, String err) {
  static Run of(Object... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int code =
        Main.run(
            new PrintWriter(out),
            new PrintWriter(err),
            Stream.of(args).map(Object::toString).toArray(String[]::new));
    return new Run(code, out.toString(), err.toString());
  }

  List<Estimate> estimates() {
    return out.lines().map(line -> EstimateJson.read(line.getBytes(UTF_8))).toList();
  }

  /** The last printed value of each series. */
  Map<String, Double> values() {
    Map<String, Double> values = new TreeMap<>();
    estimates().forEach(estimate -> values.put(estimate.series().key(), estimate.estimate()));
    return values;
  }
}
