package dev.holdfast.app;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Runs Debezium's PostgreSQL connectors in a standalone Kafka Connect, against the shared broker.
 */
final class Connect {
  private static final String CLASS_PATH = Path.of("../connect/target/lib").toAbsolutePath() + "/*";

  private Connect() {}

  /** The settings of each connector, by its topic prefix, are added to those that all need. */
  static Instance start(Path directory, Postgres postgres, Map<String, String> connectors)
      throws IOException {
    List<Path> files = new ArrayList<>();
    files.add(
        Files.writeString(
            directory.resolve("worker.properties"),
"""
bootstrap.servers=%s
listeners=http://127.0.0.1:0
plugin.discovery=service_load
offset.storage.file.filename=offsets
key.converter=org.apache.kafka.connect.json.JsonConverter
value.converter=org.apache.kafka.connect.json.JsonConverter
"""
                .formatted(TestKafka.servers())));
    for (Map.Entry<String, String> connector : connectors.entrySet()) {
      files.add(
          Files.writeString(
              directory.resolve(connector.getKey() + ".properties"),
"""
name=%1$s
topic.prefix=%1$s
slot.name=%1$s
connector.class=io.debezium.connector.postgresql.PostgresConnector
plugin.name=pgoutput
publication.name=everything
database.hostname=127.0.0.1
database.port=%2$s
database.user=%3$s
database.dbname=postgres
skipped.operations=none
key.converter=org.apache.kafka.connect.json.JsonConverter
value.converter=org.apache.kafka.connect.json.JsonConverter
value.converter.replace.null.with.default=false
%4$s
"""
                  .formatted(
                      connector.getKey(), postgres.port, Postgres.USER, connector.getValue())));
    }
    return new Instance(
        directory, "-Xmx512m", CLASS_PATH, "org.apache.kafka.connect.cli.ConnectStandalone", files);
  }
}
