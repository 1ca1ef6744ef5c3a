package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.Connection;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.files.Dialect;
import dev.holdfast.app.files.FileSample;
import dev.holdfast.app.inspect.Inspection;
import dev.holdfast.app.inspect.RecordSample;
import dev.holdfast.app.kafka.TopicSample;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.input.Framing;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "inspect",
    description = "Describes a file's or a topic's records, and prints a configuration for them.")
public final class InspectCommand extends PrintingCommand {
  private static final long MAX_BYTES = 32 << 20;

  @Parameters(arity = "0..1", paramLabel = "FILE", description = FileOptions.FORMATS)
  private @Nullable String file;

  @Option(
      names = "--topic",
      paramLabel = "T",
      description = "Samples this topic, without joining a group or committing.")
  private @Nullable String topic;

  @Option(
      names = "--records",
      paramLabel = "N",
      description = "The size of the sample. Default: ${DEFAULT-VALUE}.")
  private int records = 10_000;

  @Option(
      names = "--config",
      paramLabel = "F",
      description = "A configuration to take the kafka section and the schemas' settings from.")
  private @Nullable Path config;

  @Mixin private SchemaOptions schemas = new SchemaOptions();
  @Mixin private BrokerOptions broker = new BrokerOptions();
  @Mixin private Dialect dialect = new Dialect();

  @Override
  public Integer call() {
    if ((file == null) == (topic == null)) {
      throw new UsageException("give either a file or --topic");
    }
    if (records < 1) {
      throw new UsageException("--records must be at least 1, but is " + records);
    }
    String name = topic != null ? topic : topicFor(requireNonNull(file));
    Connection connection = Connection.load(config, name);
    schemas.applyTo(connection.input());
    broker.applyTo(connection);
    try {
      RecordSample sample = file != null ? sampleFile(file) : sampleTopic(name, connection);
      if (!sample.hasFields()) {
        throw new UsageException(
            sample
                .firstUnreadable()
                .map(
                    first ->
                        "no record could be read as a JSON object, Avro or Protobuf: "
                            + Dialect.explain(first)
                                .replace(
                                    Framing.REMEDY,
                                    "pass --schema-registry URL, or --schema FILE for a topic without one"))
                .orElse("there are no records with fields to look at"));
      }
      Inspection inspection = new Inspection(sample, name, connection);
      inspection.describe(err());
      inspection.tryOut(err());
      out().print(inspection.configuration());
      return 0;
    } catch (RecordDecoder.UnavailableException e) {
      throw new UsageException("cannot go on without " + e.getMessage(), e);
    }
  }

  private RecordSample sampleFile(String name) {
    try (InputStream in = FileOptions.open(name)) {
      return RecordSample.of(FileSample.read(in, dialect, records, MAX_BYTES), records);
    } catch (IOException e) {
      throw FileOptions.unreadable(name, e);
    }
  }

  private RecordSample sampleTopic(String name, Connection connection) {
    RecordDecoder decoder = connection.decoder().orElse(null);
    return RecordSample.of(
        TopicSample.read(broker.forReader(connection.settings()), name, records, MAX_BYTES),
        decoder,
        records);
  }

  /** The topic to suggest for a file: its name without the extension, or else "updates". */
  private static String topicFor(String file) {
    String stem =
        file.replaceFirst(".*[/\\\\]", "")
            .replaceFirst("\\..*", "")
            .replaceAll("[^A-Za-z0-9_-]+", "_");
    return stem.matches(".{0,99}[A-Za-z0-9].{0,79}") ? stem : "updates";
  }
}
