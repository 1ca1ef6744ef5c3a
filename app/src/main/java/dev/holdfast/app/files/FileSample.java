package dev.holdfast.app.files;

import dev.holdfast.formats.shared.files.AvroContainer;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Piece;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The first records of a file whose fields are not known.
 *
 * @param unreadable the rejection of each record among them that could not be read
 */
public record FileSample(String encoding, List<Piece> records, List<Rejection> unreadable) {
  private static final int HEAD_BYTES = 1 << 16;

  /** Thrown to stop reading once the sample is full. */
  private static final class Full extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  public static FileSample read(InputStream raw, Dialect dialect, int maxRecords, long maxBytes)
      throws IOException {
    BufferedInputStream bytes = FileEncoding.gunzip(raw);
    Collector collector = new Collector(maxRecords, maxBytes);
    Fields anyJson = new Fields(InputMapping.json());
    String encoding = "JSON";
    try {
      if (AvroContainer.isOne(bytes)) {
        AvroContainer container = new AvroContainer(bytes);
        encoding = container.describe();
        EventFile.readAvro(container, anyJson, collector);
      } else {
        BufferedInputStream text = FileEncoding.toUtf8(bytes, dialect.encoding);
        Optional<CsvTable> table =
            CsvTable.find(
                new String(FileEncoding.peek(text, HEAD_BYTES), StandardCharsets.ISO_8859_1));
        if (table.isPresent()) {
          encoding = "CSV";
          table.get().read(text, dialect, collector);
        } else {
          JsonValues.read(text, anyJson, collector);
        }
      }
    } catch (Full enough) {
      // The sample is complete.
    }
    return new FileSample(encoding, collector.records, collector.unreadable);
  }

  private static final class Collector implements FileRecord.Receiver {
    final List<Piece> records = new ArrayList<>();
    final List<Rejection> unreadable = new ArrayList<>();
    private final int maxRecords;
    private long freeBytes;

    Collector(int maxRecords, long maxBytes) {
      this.maxRecords = maxRecords;
      this.freeBytes = maxBytes;
    }

    @Override
    public void receive(long line, FileRecord record) {
      try {
        Piece piece = record.piece(true);
        freeBytes -= piece.json().length;
        records.add(piece);
      } catch (Rejection rejection) {
        unreadable.add(rejection);
      }
      if (records.size() + unreadable.size() >= maxRecords || freeBytes <= 0) {
        throw new Full();
      }
    }
  }
}
