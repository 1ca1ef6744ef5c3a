package dev.holdfast.app.files;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Pieces;
import dev.holdfast.serdes.shared.tree.Struct;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * A CSV file's table, found without knowing any of its columns.
 *
 * @param offset where its header starts
 */
record CsvTable(CSVFormat format, CsvHeader header, int offset) {
  private static final int ROWS = 100;
  private static final Pattern WITH_COMMA = Pattern.compile("[+-]?[\\d.]++,[\\d.,]++");

  /**
   * Finds the table in the head of a file, which is given with one character for each byte. The
   * delimiter is the one that splits the most cells into rows of equal width. The header is the
   * first row of that width whose names are mostly different.
   */
  static Optional<CsvTable> find(String head) {
    if (head.chars().anyMatch(c -> c < '\t')
        || head.lines()
            .limit(ROWS)
            .anyMatch(line -> EventFile.JSON_START.matcher(line).lookingAt())) {
      return Optional.empty();
    }
    CsvTable best = null;
    long bestCells = -1;
    for (CSVFormat format : CsvFile.FORMATS) {
      List<CSVRecord> rows = rowsOf(head, format);
      Map<Integer, Long> widths =
          rows.stream()
              .collect(Collectors.groupingBy(CSVRecord::size, TreeMap::new, Collectors.counting()));
      int width =
          widths.entrySet().stream()
              .max(
                  Map.Entry.<Integer, Long>comparingByValue()
                      .thenComparing(Map.Entry.comparingByKey()))
              .map(Map.Entry::getKey)
              .orElse(0);
      long cells = widths.getOrDefault(width, 0L) * (width - 1);
      Optional<CSVRecord> header =
          rows.stream()
              .filter(
                  row ->
                      row.size() == width
                          && 3 * row.stream().filter(cell -> !cell.isBlank()).distinct().count()
                              > 2L * width)
              .findFirst();
      if (cells > bestCells && header.isPresent()) {
        best =
            new CsvTable(
                format,
                new CsvHeader(header.get().toList()),
                (int) header.get().getCharacterPosition());
        bestCells = cells;
      }
    }
    return Optional.ofNullable(best);
  }

  private static List<CSVRecord> rowsOf(String head, CSVFormat format) {
    List<CSVRecord> rows = new ArrayList<>();
    try (CSVParser parser = CSVParser.parse(head, format)) {
      parser.stream()
          .filter(row -> !row.stream().allMatch(String::isBlank))
          .limit(ROWS)
          .forEach(rows::add);
    } catch (IOException | UncheckedIOException e) {
      // The head ends inside a quote, or this is not the delimiter.
    }
    return rows;
  }

  /**
   * Passes on each row as an object of text, with its numbers as {@code replay} would read them.
   */
  void read(InputStream in, Dialect dialect, FileRecord.Receiver receiver) throws IOException {
    List<String> names =
        IntStream.range(0, header.size())
            .mapToObj(header::name)
            .filter(name -> !name.isEmpty())
            .toList();
    // No key is known yet. This one matches no column, which first_of allows.
    Fields fields =
        new Fields(
            InputMapping.json()
                .withFirstKeyOf(List.of("\0"))
                .withLabels(names)
                .withOp(Event.Op.INC));
    in.skipNBytes(offset);
    CsvNumbers numbers = new CsvNumbers(dialect.decimal, format.getDelimiterString().equals(";"));
    Pieces pieces = new Pieces(fields);
    new CsvFile(format, header, dialect, fields)
        .read(
            in,
            0,
            Notices.ignored(),
            (line, row) ->
                receiver.receive(
                    line,
                    isToSend ->
                        pieces.ofDecoded(
                            ((Struct) row.piece(isToSend).whole())
                                .map((name, cell) -> withPlainNumber(cell, numbers)))));
  }

  private static Object withPlainNumber(Object cell, CsvNumbers numbers) {
    try {
      return cell instanceof String text && WITH_COMMA.matcher(text).matches()
          ? numbers.plain(text)
          : cell;
    } catch (Rejection ambiguous) {
      return cell;
    }
  }
}
