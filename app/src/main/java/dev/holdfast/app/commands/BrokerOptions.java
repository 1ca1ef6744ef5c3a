package dev.holdfast.app.commands;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.config.Connection;
import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.kafka.EmbeddedBroker;
import java.nio.file.Path;
import org.apache.kafka.clients.CommonClientConfigs;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where Kafka is. */
final class BrokerOptions {
  @Option(
      names = "--bootstrap-servers",
      paramLabel = "S",
      description = "Kafka's address. Default: the configuration's, else the embedded broker.")
  private @Nullable String servers;

  @Option(
      names = "--data-dir",
      paramLabel = "D",
      description = "Where the embedded broker keeps its data. Default: ${DEFAULT-VALUE}.")
  Path dataDirectory = Path.of("holdfast-data");

  Configuration applyTo(Configuration configuration) {
    return servers == null ? configuration : configuration.withServers(servers);
  }

  void applyTo(Connection connection) {
    if (servers != null) {
      connection.kafka().put(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG, servers);
    }
  }

  /** Settings for a client of the broker that {@code serve} would use with the same options. */
  KafkaSettings forClient(Configuration configuration) {
    KafkaSettings kafka = applyTo(configuration).kafka();
    // Whatever listens on Kafka's usual port may be another cluster.
    if (kafka.servers().isEmpty() && EmbeddedBroker.addressIn(dataDirectory).isEmpty()) {
      throw new UsageException(
          "no embedded broker has run with its data in "
              + dataDirectory
              + "; start holdfast serve, pass its --data-dir, or name a cluster with --bootstrap-servers");
    }
    return forReader(kafka);
  }

  /** Like {@link #forClient}, but a client that changes nothing may try Kafka's usual port. */
  KafkaSettings forReader(KafkaSettings kafka) {
    return kafka.withServers(
        kafka
            .servers()
            .or(() -> EmbeddedBroker.addressIn(dataDirectory))
            .orElse(EmbeddedBroker.DEFAULT_ADDRESS));
  }
}
