package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.app.kafka.Ports;
import dev.holdfast.formats.SchemaRegistry;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Rejection;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Real PostgreSQL, Debezium, Avro converter and schema registry, against PostgreSQL's own answers.
 */
@Tag("registry")
class AvroDebeziumIT {
  private static final String CONVERTER =
      """
      %1$s.converter=io.apicurio.registry.utils.converter.AvroConverter
      %1$s.converter.apicurio.registry.url=%2$s/apis/registry/v2
      %1$s.converter.apicurio.registry.auto-register=true
      %1$s.converter.apicurio.registry.as-confluent=true
      %1$s.converter.apicurio.registry.headers.enabled=false
      %1$s.converter.apicurio.registry.use-id=contentId
      """;

  @Test
  @SuppressWarnings("FormatString")
  void avroThroughARegistryMatchesSql(@TempDir Path directory) throws Exception {
    String prefix = TestKafka.newName();
    int port = Ports.freeOrAny(0);
    String server = "http://127.0.0.1:" + port;
    String url = server + "/apis/ccompat/v6";
    // Quarkus reads this file, and would otherwise listen on every address.
    Files.writeString(
        Files.createDirectory(directory.resolve("config")).resolve("application.properties"),
        "%prod.quarkus.http.host=127.0.0.1\n%prod.quarkus.http.port=" + port);
    try (Instance registry =
            new Instance(
                directory,
                "-Xmx512m",
                Path.of("../registry/target/registry-runner.jar").toAbsolutePath().toString(),
                "io.quarkus.runner.GeneratedMain",
                List.of());
        Postgres postgres = new Postgres();
        Connection database = postgres.connect();
        Served served =
            new Served(
                directory,
                prefix + ".public.orders",
                "input: {format: debezium, schema_registry: {url: '"
                    + url
                    + "'}, "
                    + Orders.INPUT
                    + "}, "
                    + SqlMetric.yaml(Orders.METRICS))) {
      registry.awaitOutput("Listening on: " + server);
      Orders orders = new Orders(database);
      // No column has a default, which this converter would write in place of NULL.

      orders.load(300);
      String avro =
          CONVERTER.formatted("key", server)
              + CONVERTER.formatted("value", server)
              + "schema.name.adjustment.mode=avro";
      try (Instance connect = Connect.start(directory, postgres, Map.of(prefix, avro))) {
        orders.awaitSql(connect, served);
        orders.change(200);
        orders.execute("alter table orders add column note text");
        orders.change(200);
        orders.awaitSql(connect, served);
        if (Boolean.getBoolean("fixtures.write") && !Files.exists(Recording.FILE)) {
          record(new Api(url), served.name, orders.answers());
        }
        orders.change(10_000);
        orders.awaitSql(connect, served);
        orders.execute("truncate orders");
        orders.load(700);
        orders.awaitSql(connect, served);
      }
      assertThat(TestKafka.read(served.name + ".rejected")).isEmpty();
      assertThat(Api.json(served.api.get("/v1/overview")).get("notices")).isEmpty();
      assertThat(Run.of("inspect", "--topic", served.name, "--config", served.configuration).err())
          .contains("Avro of the type", "Debezium's change events", "takes all");
      assertReadsProtobuf(url);
    }
  }

  /**
   * What {@link StubRegistry} assumes of references, Protobuf and unknown ids holds for a real
   * registry.
   */
  private static void assertReadsProtobuf(String url) {
    Api api = new Api(url).with("Content-Type", "application/vnd.schemaregistry.v1+json");
    api.post(
        "/subjects/a%2Fb.proto/versions",
        StubRegistry.answer(
            "PROTOBUF", "syntax = 'proto3'; package a; message B { int32 x = 1; }"));
    int id =
        Api.json(
                api.post(
                    "/subjects/c/versions",
                    StubRegistry.answer(
                        "PROTOBUF",
                        "syntax = 'proto3'; import 'a/b.proto'; message C { a.B b = 1; }",
                        "a/b.proto")))
            .path("id")
            .asInt();
    RecordDecoder decoder = SchemaRegistry.at(URI.create(url)).decoder();
    assertThat(decoder.decodeValue(StubRegistry.framed(id, new byte[] {0, 10, 2, 8, 7})))
        .isEqualTo(TestKafka.bytes("{'b':{'x':7}}"));
    assertThatThrownBy(() -> decoder.decodeValue(StubRegistry.framed(999, new byte[1])))
        .isInstanceOf(Rejection.class)
        .hasMessage("the schema id 999 is not in the registry");
  }

  private static void record(Api registry, String topic, Map<String, Double> answers)
      throws IOException {
    List<Recording.Entry> records =
        TestKafka.read(topic).stream()
            .map(record -> new Recording.Entry(record.key(), record.value()))
            .toList();
    Map<String, String> schemas = new TreeMap<>();
    records.stream()
        .flatMap(record -> Stream.of(record.key(), record.value()))
        .filter(Objects::nonNull)
        .forEach(
            bytes -> fetch(registry, "/schemas/ids/" + ByteBuffer.wrap(bytes).getInt(1), schemas));
    new Recording(schemas, records, answers).write();
  }

  private static void fetch(Api registry, String path, Map<String, String> schemas) {
    if (!schemas.containsKey(path)) {
      JsonNode answer = Api.json(registry.get(path));
      schemas.put(path, answer.toString());
      for (JsonNode reference : answer.path("references")) {
        fetch(
            registry,
            "/subjects/%s/versions/%s?deleted=true"
                .formatted(reference.get("subject").asText(), reference.get("version")),
            schemas);
      }
    }
  }
}
