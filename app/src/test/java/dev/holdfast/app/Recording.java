package dev.holdfast.app;

import dev.holdfast.serdes.shared.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/**
 * What Debezium wrote as Avro, what the registry answered, and what PostgreSQL's answers then were.
 * {@code -Dfixtures.write} has {@code AvroDebeziumIT} make the file if it is missing.
 *
 * @param schemas the registry's answers, by their paths
 */
record Recording(Map<String, String> schemas, List<Entry> records, Map<String, Double> answers) {
  static final Path FILE = Path.of("src/test/resources/debezium-avro.json.gz");

  @SuppressWarnings("ArrayRecordComponent")
  record Entry(byte[] key, byte[] value) {}

  static Recording read() throws IOException {
    try (InputStream in = new GZIPInputStream(Files.newInputStream(FILE))) {
      return Json.MAPPER.readValue(in, Recording.class);
    }
  }

  void write() throws IOException {
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(FILE))) {
      Json.MAPPER.writeValue(out, this);
    }
  }

  StubRegistry registry() throws IOException {
    StubRegistry registry = new StubRegistry();
    registry.answers.putAll(schemas);
    return registry;
  }
}
