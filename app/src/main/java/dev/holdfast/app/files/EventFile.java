package dev.holdfast.app.files;

import dev.holdfast.formats.shared.files.AvroContainer;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Pieces;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads JSON, CSV or an Avro container, told apart by content, record by record. */
public final class EventFile {
  /** How many lines are searched for a CSV header or a first JSON event. */
  private static final int HEAD_LINES = 100;

  private static final int HEAD_BYTES = 1 << 18;

  static final Pattern JSON_START = Pattern.compile("\\s*(\\[\\s*)?\\{");

  private EventFile() {}

  public static void read(
      InputStream raw,
      Dialect dialect,
      Fields fields,
      Notices notices,
      FileRecord.Receiver receiver)
      throws IOException {
    BufferedInputStream bytes = FileEncoding.gunzip(raw);
    if (AvroContainer.isOne(bytes)) {
      readAvro(new AvroContainer(bytes), fields, receiver);
    } else {
      readText(FileEncoding.toUtf8(bytes, dialect.encoding), dialect, fields, notices, receiver);
    }
  }

  /** Reads a container. Messages give a record's number in place of a line number. */
  static void readAvro(AvroContainer records, Fields fields, FileRecord.Receiver receiver)
      throws IOException {
    Pieces pieces = new Pieces(fields);
    long number = 1;
    try {
      for (Object record = records.next(); record != null; record = records.next()) {
        long line = number++;
        pieces.splitDecoded(record, piece -> receiver.receive(line, FileRecord.of(piece)));
      }
    } catch (IOException e) {
      throw new IOException(
          "record " + number + ": " + e.getMessage() + "; nothing from there on was read", e);
    }
  }

  private static void readText(
      BufferedInputStream in,
      Dialect dialect,
      Fields fields,
      Notices notices,
      FileRecord.Receiver receiver)
      throws IOException {
    in.mark(HEAD_BYTES + 1);
    List<String> head = new ArrayList<>();
    int bytes = 0;
    // Stops at the first event or header, so that a live pipe is not kept waiting.
    for (String line = nextLine(in, HEAD_BYTES);
        line != null && head.size() < HEAD_LINES;
        line = nextLine(in, HEAD_BYTES - bytes)) {
      if (JSON_START.matcher(line).lookingAt()) {
        head.clear();
        break;
      }
      bytes += line.length();
      // The LF of a CR LF does not start a new line.
      if (line.equals("\n") && !head.isEmpty() && head.get(head.size() - 1).endsWith("\r")) {
        head.set(head.size() - 1, head.get(head.size() - 1) + line);
        continue;
      }
      head.add(line);
      Optional<CsvFile> csv = CsvFile.ifHeader(line, dialect, fields);
      if (csv.isPresent()) {
        in.reset();
        in.skipNBytes(bytes - line.length());
        csv.get().read(in, head.size() - 1, notices, receiver);
        return;
      }
    }

    Optional<String> table =
        head.stream().filter(line -> line.matches("(?s)[^\\[{\0]*[,;\t|].*\\S.*")).findFirst();
    if (table.isPresent()) {
      throw new IOException(
          "it has neither JSON objects nor a CSV header with the column %s. It starts %s; name yours with replay --key, or under input in a --config file"
              .formatted(Text.quote(fields.keys().get(0).name()), Text.quote(table.get().strip())));
    }
    in.reset();
    JsonValues.read(in, fields, receiver);
  }

  /** A line with its ending, a character for each byte; null at the end or the limit. */
  private static @Nullable String nextLine(BufferedInputStream in, int maxBytes)
      throws IOException {
    StringBuilder line = new StringBuilder();
    while (line.length() < maxBytes) {
      int next = in.read();
      if (next < 0) {
        break;
      }
      line.append((char) next);
      if (next == '\n' || next == '\r') {
        break;
      }
    }
    return line.isEmpty() ? null : line.toString();
  }
}
