package dev.holdfast.app.config;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.input.Ops;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.MemoryPlan;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads the entries of {@code streams}. */
final class StreamSections {
  private static final String SKIP = "skip";
  private static final String ERASE = "erase";

  /**
   * A file's content or a record's schema tells its encoding, so the first four are one mapping.
   */
  private static final Map<String, InputMapping> FORMATS = new LinkedHashMap<>();

  static {
    Stream.of("json", "csv", "avro", "protobuf")
        .forEach(name -> FORMATS.put(name, InputMapping.json()));
    Stream.of(
            InputMapping.debezium(),
            InputMapping.maxwell(),
            InputMapping.canal(),
            InputMapping.ogg(),
            InputMapping.dms(),
            InputMapping.mongodb())
        .forEach(mapping -> FORMATS.put(mapping.feed().orElseThrow(), mapping));
  }

  private StreamSections() {}

  static List<EventStream> read(List<Section> streams) {
    List<InputMapping> inputs = streams.stream().map(StreamSections::inputOf).toList();
    MetricCatalog catalog = new MetricCatalog();
    for (int i = 0; i < streams.size(); i++) {
      catalog.addStream(streams.get(i).sections("metrics"), inputs.get(i).zone());
    }
    return IntStream.range(0, streams.size())
        .mapToObj(i -> read(streams.get(i), inputs.get(i), catalog.ofStream(i)))
        .toList();
  }

  private static InputMapping inputOf(Section stream) {
    stream.allow(
        List.of(
            "topic",
            "topics",
            "name",
            "partitions",
            "keep_keys",
            "keep_removed",
            "pack",
            "reject",
            "input",
            "metrics"));
    return stream.section("input").build(() -> readInput(stream.section("input")));
  }

  private static EventStream read(Section stream, InputMapping input, List<Metric> metrics) {
    Optional<String> reject = stream.choice("reject", List.of("event", "metric"));
    if (input.isTable() && reject.equals(Optional.of("event"))) {
      throw stream.error(
          "reject",
          "a table always rejects by metric, or one metric's trouble would leave a stale row in the others");
    }
    return stream.build(
        () -> {
          EventStream plain = named(stream, metrics);
          EventStream configured =
              plain
                  .withPartitions(stream.integer("partitions").orElse(plain.partitions()))
                  .withKeptKeys(stream.flag("keep_keys"))
                  .withKeepRemoved(stream.duration("keep_removed").orElse(plain.keepRemoved()))
                  .withRejectionByMetric(reject.equals(Optional.of("metric")))
                  .withInput(input);
          MemoryPlan.requireFeasible(configured);
          return stream.has("pack") ? configured.withPacking(stream.flag("pack")) : configured;
        });
  }

  private static EventStream named(Section stream, List<Metric> metrics) {
    if (!stream.has("topics")) {
      String topic = stream.required("topic", Section::text);
      return EventStream.of(stream.text("name").orElse(topic), List.of(topic), metrics);
    }
    if (stream.has("topic")) {
      throw stream.error("give topic or topics, but not both");
    }
    String name =
        stream
            .text("name")
            .orElseThrow(
                () ->
                    stream.error(
                        "name",
                        "is missing; a stream with topics needs one, under which its state is stored"));
    return EventStream.of(name, stream.texts("topics"), metrics);
  }

  private static InputMapping readInput(Section input) {
    input.allow(
        Stream.concat(
                Stream.of(
                    "format",
                    "table",
                    "key",
                    "record_key",
                    "each",
                    "delta",
                    "currency",
                    "time",
                    "zone",
                    "times",
                    "source_table",
                    "labels",
                    "op"),
                SchemaSections.FIELDS.stream())
            .toList());
    InputMapping format =
        requireNonNull(
            FORMATS.get(input.choice("format", List.copyOf(FORMATS.keySet())).orElse("json")));
    if (format.isTable() && input.has("table") && !input.flag("table")) {
      throw input.error("table", "a change feed is always read as a table");
    }
    InputMapping mapping = withTimes(withKey(format, input), input).withTable(input.flag("table"));
    mapping = input.text("source_table").map(mapping::withSourceTable).orElse(mapping);
    mapping =
        input
            .choice("record_key", InputMapping.RecordKey.class)
            .map(mapping::withRecordKey)
            .orElse(mapping);
    mapping = SchemaSections.read(input).map(mapping::withDecoder).orElse(mapping);
    mapping = input.text("each").map(mapping::withEach).orElse(mapping);
    mapping = input.text("delta").map(mapping::withDelta).orElse(mapping);
    mapping = input.text("currency").map(mapping::withCurrency).orElse(mapping);
    mapping = input.text("time").map(mapping::withTime).orElse(mapping);
    mapping = mapping.withLabels(input.texts("labels"));
    return input.has("op")
        ? withOp(mapping, input.section("op").allow(List.of("field", "map", "always")))
        : mapping;
  }

  private static InputMapping withTimes(InputMapping mapping, Section input) {
    Section times = input.section("times");
    Map<String, String> formats = new HashMap<>();
    times.names().forEach(field -> formats.put(field, times.required(field, Section::text)));
    InputMapping formatted = times.build(() -> mapping.withTimes(formats));
    return input
        .parsed("zone", WindowSettings.ZONE_FORM, WindowSettings::zone)
        .map(formatted::withZone)
        .orElse(formatted);
  }

  private static InputMapping withKey(InputMapping mapping, Section input) {
    if (input.isSection("key")) {
      return mapping.withFirstKeyOf(
          input.section("key").allow(List.of("first_of")).texts("first_of"));
    }
    return input.has("key") ? mapping.withCompositeKey(input.texts("key")) : mapping;
  }

  private static InputMapping withOp(InputMapping mapping, Section op) {
    if (op.has("always")) {
      Stream<String> names = Ops.BY_NAME.keySet().stream().filter(name -> !name.equals(ERASE));
      return op.allow(List.of("always"))
          .build(() -> mapping.withOp(op(opName(op, "always", names))));
    }
    Section map = op.section("map");
    Map<String, Event.Op> ops = new HashMap<>();
    Set<String> skipped = new HashSet<>();
    Set<String> erasing = new HashSet<>();
    for (String value : map.names()) {
      String name =
          opName(map, value, Stream.concat(Ops.BY_NAME.keySet().stream(), Stream.of(SKIP)));
      if (name.equals(SKIP)) {
        skipped.add(value);
      } else {
        ops.put(value, op(name));
      }
      if (name.equals(ERASE)) {
        erasing.add(value);
      }
    }
    return op.build(
        () ->
            mapping
                .withOp(op.required("field", Section::text), ops)
                .withSkippedOps(skipped)
                .withErasingOps(erasing));
  }

  private static String opName(Section section, String field, Stream<String> names) {
    List<String> known = names.sorted().toList();
    return section.required(field, (in, name) -> in.choice(name, known));
  }

  private static Event.Op op(String name) {
    return requireNonNull(Ops.BY_NAME.get(name)).op;
  }
}
