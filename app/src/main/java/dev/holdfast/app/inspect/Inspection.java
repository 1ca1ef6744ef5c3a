package dev.holdfast.app.inspect;

import static java.util.stream.Collectors.joining;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.config.Connection;
import dev.holdfast.app.files.Dialect;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Replay;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;

/** Describes a sample, suggests a configuration for it, and tries that on it. */
public final class Inspection {
  private static final int SHOWN_COLUMNS = 60;
  private static final int SHOWN_VALUES = 4;
  private static final int SHOWN_ENCODINGS = 5;

  private final RecordSample sample;
  private final Shape shape;
  private final String topic;
  private final Connection connection;

  public Inspection(RecordSample sample, String topic, Connection connection) {
    this.shape = new Shape(sample);
    this.sample = shape.profile.sample;
    this.topic = topic;
    this.connection = connection;
  }

  public void describe(PrintWriter out) {
    Profile profile = shape.profile;
    line(
        out,
        "Sample",
        Figures.count(sample.items.size())
            + " records"
            + (sample.isTopic()
                ? " from both ends of "
                    + sample.partitions
                    + " partition(s), "
                    + Figures.count(sample.tombstones())
                    + " of them tombstones"
                : " from the start"));
    sample
        .firstUnreadable()
        .ifPresent(
            first ->
                line(
                    out,
                    "Unreadable",
                    Figures.count(sample.unreadable.size())
                        + " more, such as: "
                        + Dialect.explain(first)));
    line(out, "Encoding", sample.encodings.stream().limit(SHOWN_ENCODINGS).collect(joining("; ")));
    long keys = profile.keys.distinct();
    line(
        out,
        "Record key",
        profile.keys.description() + (keys == 0 ? "" : "; " + Figures.count(keys) + " distinct"));
    line(out, "Looks like", shape.description());
    List<Column> shown = profile.columns().stream().limit(SHOWN_COLUMNS).toList();
    int width =
        shown.stream().mapToInt(column -> Text.oneLine(column.path).length()).max().orElse(0);
    String format = "  %-" + Math.max(5, Math.min(width, 40)) + "s  %-7s  %7s  %8s  %s%n";
    out.println();
    out.printf(format, "field", "type", "present", "distinct", "such as");
    for (Column column : shown) {
      out.printf(
          format,
          Text.oneLine(column.path),
          column.typeName(),
          100L * column.rows / profile.rows + "%",
          Figures.count(column.values.size()),
          column.values.stream()
              .limit(column.values.size() <= SHOWN_VALUES ? SHOWN_VALUES : 1)
              .map(Text::quote)
              .collect(joining(", ")));
    }
    if (shown.size() < profile.columns().size()) {
      out.println("  and more");
    }
    out.println();
    Warnings.of(shape).forEach(warning -> out.println("warning: " + warning));
  }

  private static void line(PrintWriter out, String name, String text) {
    out.printf("%-12s%s%n", name + ":", text);
  }

  /** The suggested configuration, with its secrets left out. */
  public String configuration() {
    List<String> variables = new ArrayList<>();
    String yaml = Suggestion.of(shape, topic, connection.withoutSecrets(variables::add));
    return (variables.isEmpty()
            ? ""
            : "# Secrets are left out. Set "
                + String.join(" and ", variables)
                + " in the environment.\n")
        + yaml;
  }

  /** Runs the sample through the configuration, and says what came of it. */
  public void tryOut(PrintWriter out) {
    EventStream stream =
        Configuration.parse(Suggestion.of(shape, topic, connection), System.getenv()).stream(null);
    Replay replay =
        new Replay(
            stream,
            Randomness.secure(),
            new Notices(notice -> out.println(notice.line())),
            estimate -> {});

    List<Rejection> rejections = new ArrayList<>(sample.unreadable);
    for (RecordSample.Item item : sample.items) {
      try {
        replay.apply(replay.intake().pieces().reread(1, RecordSample.asJson(item)));
      } catch (Rejection rejection) {
        rejections.add(rejection);
      }
    }
    replay.intake().finish();
    out.println(
        rejections.isEmpty()
            ? "The configuration takes all " + Figures.count(sample.items.size()) + " records."
            : "The configuration rejects "
                + Figures.count(rejections.size())
                + " of the sample's events, such as: "
                + Dialect.explain(rejections.get(0)));
  }
}
