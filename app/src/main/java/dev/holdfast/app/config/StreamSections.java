package dev.holdfast.app.config;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.input.Ops;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** Reads the entries of {@code streams}. */
final class StreamSections {
  private StreamSections() {}

  static EventStream read(Section stream) {
    stream.allow(List.of("topic", "partitions", "keep_keys", "pack", "input", "metrics"));
    List<Metric> metrics = stream.sections("metrics").stream().map(MetricSections::read).toList();
    InputMapping input = readInput(stream.section("input"));
    return stream.build(
        () -> {
          EventStream plain = EventStream.of(stream.required("topic", Section::text), metrics);
          EventStream configured =
              plain
                  .withPartitions(stream.integer("partitions").orElse(plain.partitions()))
                  .withKeptKeys(stream.flag("keep_keys"))
                  .withInput(input);
          return stream.has("pack") ? configured.withPacking(stream.flag("pack")) : configured;
        });
  }

  /** A file's content tells CSV from JSON, so the two formats are one mapping. */
  private static InputMapping readInput(Section input) {
    input.allow(List.of("format", "key", "delta", "time", "labels", "op"));
    InputMapping mapping =
        switch (input.choice("format", List.of("json", "csv", "debezium")).orElse("json")) {
          case "debezium" -> InputMapping.debezium(input.required("key", Section::text));
          default -> InputMapping.json();
        };
    mapping = input.text("key").map(mapping::withKey).orElse(mapping);
    mapping = input.text("delta").map(mapping::withDelta).orElse(mapping);
    mapping = input.text("time").map(mapping::withTime).orElse(mapping);
    mapping = mapping.withLabels(input.texts("labels"));
    return input.has("op")
        ? withOp(mapping, input.section("op").allow(List.of("field", "map", "always")))
        : mapping;
  }

  private static InputMapping withOp(InputMapping mapping, Section op) {
    if (op.has("always")) {
      return op.allow(List.of("always")).build(() -> mapping.withOp(op(op, "always")));
    }
    Section map = op.section("map");
    Map<String, Event.Op> ops = new HashMap<>();
    map.names().forEach(name -> ops.put(name, op(map, name)));
    return op.build(() -> mapping.withOp(op.required("field", Section::text), ops));
  }

  private static Event.Op op(Section section, String field) {
    return requireNonNull(
        Ops.BY_NAME.get(
            section.required(
                field,
                (in, name) -> in.choice(name, List.copyOf(new TreeSet<>(Ops.BY_NAME.keySet()))))));
  }
}
