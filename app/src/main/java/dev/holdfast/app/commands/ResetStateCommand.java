package dev.holdfast.app.commands;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.kafka.Cluster;
import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.StateReset;
import dev.holdfast.topology.EventStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "reset-state",
    description = "Clears the stopped application's sketches and estimates, after confirmation.")
public final class ResetStateCommand extends ConfiguredCommand {
  @Mixin private BrokerOptions broker = new BrokerOptions();

  @Option(names = "--yes", description = "Does not ask.")
  private boolean confirmed;

  @Option(
      names = "--keep-offsets",
      description = "Counts on from the present position. Default: from the oldest retained event.")
  private boolean keepOffsets;

  @Override
  public Integer call() throws IOException {
    Configuration configuration = broker.applyTo(configuration());
    KafkaSettings kafka = configuration.kafka();
    if (!keepOffsets
        && configuration.holdfast().streams().stream().anyMatch(EventStream::isPrivate)) {
      throw new UsageException(
          "counting a private stream's events again would spend its privacy budget twice; pass --keep-offsets");
    }
    if (kafka.servers().isEmpty() && EmbeddedBroker.addressIn(broker.dataDirectory).isEmpty()) {
      throw new UsageException(
          "no embedded broker has data in "
              + broker.dataDirectory
              + "; pass --data-dir or --bootstrap-servers");
    }
    if (!confirmed
        && !confirm(
            kafka.applicationId(), kafka.servers().orElse(broker.dataDirectory.toString()))) {
      throw new UsageException("not confirmed, so nothing was changed");
    }
    try (EmbeddedBroker embedded =
        kafka.servers().isEmpty() ? EmbeddedBroker.start(broker.dataDirectory) : null) {
      KafkaSettings settings = embedded == null ? kafka : kafka.withServers(embedded.address());
      Set<String> deleted =
          Cluster.withAdmin(
              settings,
              admin -> new StateReset(admin, settings, configuration.holdfast()).run(!keepOffsets));
      deleted.forEach(topic -> err().println("Deleted " + topic));
    }
    err()
        .println(
            "The next start counts "
                + (keepOffsets
                    ? "on from the present position."
                    : "again from the oldest retained event."));
    return 0;
  }

  private boolean confirm(String application, String place) throws IOException {
    err()
        .println(
            "This deletes all sketches and estimates of the application %s in %s."
                .formatted(application, place));
    err()
        .println(
            "What the input topics no longer hold cannot be counted again. Type yes to go on, or pass --yes:");
    return "yes"
        .equalsIgnoreCase(
            requireNonNullElse(
                    new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine(), "")
                .strip());
  }
}
