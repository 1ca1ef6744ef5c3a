package dev.holdfast.app.http;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Estimates as CSV. Labels are users' text, and must stay text in a spreadsheet. */
final class EstimateCsv {
  private static final List<String> COLUMNS =
      List.of("window_start", "estimate", "low", "high", "exact", "status");
  private static final String TIME = "time";

  /**
   * Matches where a spreadsheet could see a formula start: at the start of a cell, or after a
   * semicolon, tab or line break, where some spreadsheets split cells.
   */
  private static final Pattern FORMULA =
      Pattern.compile("(?U)(?<=^|[;\\t\\r\\n])(?=[\\s\"]*[-+=@－＋＝＠])");

  private static final Pattern NEGATIVE_NUMBER = Pattern.compile("-\\d+(\\.\\d+)?");
  private static final Pattern NEEDS_QUOTES = Pattern.compile("[\",;\\t\\r\\n]");

  private EstimateCsv() {}

  /** A history also has the time of each estimate. */
  static void write(List<String> labels, List<Estimate> estimates, boolean withTime, Writer out)
      throws IOException {
    List<String> own =
        withTime ? Stream.concat(COLUMNS.stream(), Stream.of(TIME)).toList() : COLUMNS;
    writeRow(
        labels.stream().map(label -> own.contains(label) ? "label." + label : label), own, out);
    for (Estimate estimate : estimates) {
      Series series = estimate.series();
      List<String> values =
          List.of(
              series.window() == null ? "" : series.window().start().toString(),
              EstimateJson.text(estimate.estimate()),
              EstimateJson.text(estimate.low()),
              EstimateJson.text(estimate.high()),
              Boolean.toString(estimate.exact()),
              Text.lower(estimate.status()),
              estimate.time().toString());
      writeRow(
          labels.stream().map(label -> series.group().getOrDefault(label, "")),
          values.subList(0, own.size()),
          out);
    }
  }

  private static void writeRow(Stream<String> usersText, List<String> own, Writer out)
      throws IOException {
    out.write(
        Stream.concat(usersText.map(EstimateCsv::cellOf), own.stream())
            .collect(joining(",", "", "\r\n")));
  }

  private static String cellOf(String text) {
    String inert =
        NEGATIVE_NUMBER.matcher(text).matches() ? text : FORMULA.matcher(text).replaceAll("'");
    return NEEDS_QUOTES.matcher(inert).find() ? '"' + inert.replace("\"", "\"\"") + '"' : inert;
  }
}
