package dev.holdfast.app.inspect;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.holdfast.app.config.Connection;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** Writes a commented configuration for a stream of some shape. */
final class Suggestion {
  private static final Pattern PLAIN =
      Pattern.compile("(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z_][\\w.-]*");

  private final Shape shape;
  private final List<String> lines = new ArrayList<>();

  private Suggestion(Shape shape) {
    this.shape = shape;
  }

  static String of(Shape shape, String topic, Connection connection) {
    Suggestion text = new Suggestion(shape);
    if (shape.profile.sample.isTopic()) {
      text.addApplication(topic, connection.kafka());
    }
    text.lines.add(
        "# A change to the input applies from then on. To count again from the start, run holdfast reset-state.");
    text.lines.add("streams:");
    text.lines.add("  - topic: " + scalar(topic));
    if (!shape.isTable()) {
      text.add(
          4, "reject: metric", "an event that one metric cannot read still counts in the others");
    }
    text.addInput(connection.input());
    text.add(
        4,
        "metrics:",
        "one that you add after the first start needs start: earliest to count earlier events");
    text.addMetrics();
    return String.join("\n", text.lines) + "\n";
  }

  private void addApplication(String topic, ObjectNode kafka) {
    lines.add("kafka:");
    addFields(2, kafka.deepCopy().without(List.of("application.id", "group.instance.id")));
    add(
        2,
        "application.id: " + scalar("holdfast-" + topic),
        "no other configuration may use the same");
    lines.add("estimates_topic: " + scalar(topic + ".estimates"));
  }

  private void addFields(int indent, JsonNode section) {
    for (Map.Entry<String, JsonNode> field : section.properties()) {
      lines.add(
          " ".repeat(indent)
              + scalar(field.getKey())
              + ":"
              + (field.getValue().isObject() ? "" : " " + field.getValue()));
      addFields(indent + 2, field.getValue());
    }
  }

  private void addInput(ObjectNode schemas) {
    int start = lines.size();
    FeedSample feed = shape.profile.feed;
    if (feed != null) {
      add(
          6,
          "format: " + feed.feed().format(),
          "a row that is updated or deleted leaves the counts");
      if (feed.tables() > 1 && Column.isPlainName(feed.table().toString())) {
        add(
            6,
            "source_table: " + scalar(feed.table().toString()),
            "the busiest of " + feed.tables() + " tables in the sample");
      }
    } else if (shape.isTable()) {
      add(
          6,
          "table: true",
          shape.key.columns().isEmpty()
              ? "a guess: each record replaces the last one with its record key"
              : "each record is its row's new state");
    }
    addFields(6, schemas);
    if (shape.profile.keys.encoding() != InputMapping.RecordKey.AUTO) {
      add(
          6,
          "record_key: " + Text.lower(shape.profile.keys.encoding()),
          "the records' keys are binary");
    }
    if (shape.each != null) {
      add(6, "each: " + scalar(shape.each), "each element of this array is an event");
    }
    if (shape.kind != Shape.Kind.NATIVE) {
      addKey();
      shape.deleteMark().ifPresent(this::addOps);
      shape.erasingOp().ifPresent(this::addOwnOps);
      shape.time().ifPresent(time -> add(6, "time: " + name(time), "for windows and expiry"));
    }
    if (lines.size() > start) {
      lines.add(start, "    input:");
    }
  }

  private void addKey() {
    List<String> names = shape.key.columns().stream().map(this::name).toList();
    String list = "[" + String.join(", ", names) + "]";
    FeedSample feed = shape.profile.feed;
    if (feed != null && !feed.keyColumns().isEmpty()) {
      add(6, "# key: " + list, "not needed, since the feed names this primary key");
    } else if (!names.isEmpty()) {
      add(
          6,
          "key: "
              + (shape.key.isFirstOf()
                  ? "{first_of: " + list + "}"
                  : names.size() == 1 ? names.get(0) : list),
          shape.isTable()
              ? "a guess: it must be the table's primary key"
              : "a guess at what you want to count");
    } else if (!shape.isTable()) {
      // Without a mapped field, the records would be read in the native shape.
      List<String> fields =
          shape.profile.keys.fields().stream()
              .filter(Column::isPlainName)
              .map(Suggestion::scalar)
              .toList();
      add(
          6,
          "key: " + (fields.isEmpty() ? "key" : fields),
          "where an event lacks this, it is the record's key");
    }
  }

  private void addOwnOps(Column field) {
    // Once the field is named, a record that lacks it is rejected.
    add(
        6,
        (shape.profile.isComplete(field) ? "" : "# ") + "op: {field: " + name(field) + "}",
        "without this, erase deletes nothing");
  }

  private void addOps(Column field) {
    boolean isCertain = shape.kind == Shape.Kind.MARKED;
    String others = shape.isTable() ? "set" : "inc";
    String map =
        field.values.stream()
            .filter(Column::isPlainName)
            .limit(20)
            .map(
                value ->
                    scalar(value)
                        + ": "
                        + (Shape.DELETE.matcher(value).matches() ? "erase" : others))
            .collect(joining(", "));
    add(
        6,
        (isCertain ? "" : "# ") + "op: {field: " + name(field) + ", map: {" + map + "}}",
        isCertain ? "any other value is rejected" : "without this, nothing is deleted");
  }

  private void addMetrics() {
    boolean isNative = shape.kind == Shape.Kind.NATIVE;
    String counted =
        shape.isTable()
            ? "rows"
            : shape.key.columns().size() != 1
                ? "keys"
                : "distinct_" + word(shape.key.columns().get(0));
    String count = "statistic: distinct" + (isNative ? "" : ", delta: 1");
    if (shape.hasDecrements()) {
      addMetric(
          "net",
          "statistic: sum, signed: true"
              + shape
                  .amount()
                  .filter(amount -> !isNative)
                  .map(amount -> ", delta: " + name(amount))
                  .orElse(""),
          "a sum is what can take dec");
      return;
    }
    addMetric(
        counted,
        count,
        shape.isTable() ? "the rows that there are now" : "how many different ones there are");
    shape
        .group()
        .ifPresent(
            group ->
                addMetric(
                    counted + "_by_" + word(group),
                    count + ", group_by: [" + name(group) + "]",
                    ""));
    shape.amount().filter(amount -> !shape.hasUnknownEnvelope).ifPresent(this::addSum);
    if (!shape.isTable()) {
      addMetric("events", "statistic: count", "");
      add(6, "# - {name: recent_events, statistic: count, sliding: 5m}", "");
      add(
          6,
          "# - {name: busiest, statistic: top, k: 10" + (isNative ? "" : ", delta: 1") + "}",
          "publishes keys, which may be personal data");
    }
    add(6, "# - {name: recent, " + count + ", sliding: 30m}", "seen in the last 30 minutes");
    add(6, "# - {name: daily, " + count + ", window: 1d}", "");
  }

  private void addSum(Column amount) {
    List<String> settings = new ArrayList<>(List.of("statistic: sum"));
    boolean isOwnDelta = shape.kind == Shape.Kind.NATIVE && Names.match(amount.path, "delta");
    if (!isOwnDelta) {
      settings.add("delta: " + name(amount));
    }
    // Suggest a signed sum even if the sample has no negative amount, since the rest of the topic
    // may have refunds.
    if (!isOwnDelta || amount.hasNegative) {
      settings.add("signed: true");
    }
    if (!isOwnDelta && !shape.isTable() && amount.rows < shape.profile.rows) {
      settings.add("where: {" + name(amount) + ": {not: null}}");
    }
    shape.currency().ifPresent(currency -> settings.add("group_by: [" + name(currency) + "]"));
    addMetric("total_" + word(amount), String.join(", ", settings), "");
    String shared =
        settings.stream()
            .skip(1)
            .filter(setting -> !setting.startsWith("signed"))
            .map(setting -> ", " + setting)
            .collect(joining());
    addMetric("average_" + word(amount), "statistic: average" + shared, "");
    add(
        6,
        "# - {name: typical_"
            + word(amount)
            + ", statistic: quantile, quantiles: [0.5, 0.99]"
            + shared
            + "}",
        "the median, and the 99th percentile");
  }

  private void addMetric(String name, String settings, String comment) {
    add(6, "- {name: " + name + ", " + settings + "}", comment);
  }

  private void add(int indent, String line, String comment) {
    lines.add(" ".repeat(indent) + line + (comment.isEmpty() ? "" : "   # " + comment));
  }

  private String name(Column column) {
    return scalar(shape.nameOf(column));
  }

  /** The column's name in a form that can be part of a metric's name. */
  private String word(Column column) {
    String word =
        shape
            .nameOf(column)
            .toLowerCase(Locale.ROOT)
            .replaceAll("[^a-z0-9]+", "_")
            .replaceAll("^_|_$", "");
    return word.isEmpty() ? "field" : word.substring(0, Math.min(word.length(), 40));
  }

  private static String scalar(String text) {
    return PLAIN.matcher(text).matches() ? text : TextNode.valueOf(text).toString();
  }
}
