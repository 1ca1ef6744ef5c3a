package dev.holdfast.app;

import static dev.holdfast.topology.shared.Clients.join;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The ACLs that the manual lists are enough under Kafka's own authorizer. */
class AclIT {
  private static final String LOGIN =
      "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"%1$s\" password=\"%1$s\"";

  private static final Map<String, String> BROKER =
      Map.of(
          "listener.security.protocol.map", "CLIENT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT",
          "sasl.enabled.mechanisms", "PLAIN",
          "sasl.mechanism.inter.broker.protocol", "PLAIN",
          "listener.name.client.plain.sasl.jaas.config",
              LOGIN.formatted("root") + " user_root=\"root\" user_app=\"app\";",
          "authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
          "super.users", "User:root;User:ANONYMOUS");

  private static final List<AclBinding> DOCUMENTED =
      Stream.of(
              allow(ResourceType.TOPIC, "updates", "Read Write Describe_Configs"),
              allow(ResourceType.TOPIC, "updates.rejected", "Write Describe_Configs"),
              allow(ResourceType.TOPIC, "estimates", "Read Write"),
              allow(ResourceType.TOPIC, "holdfast-", "Read Write Create Describe_Configs Delete"),
              allow(ResourceType.GROUP, "holdfast", "Read Delete"),
              allow(ResourceType.TRANSACTIONAL_ID, "holdfast-", "Write"))
          .flatMap(bindings -> bindings)
          .toList();

  @TempDir Path directory;

  private static Stream<AclBinding> allow(ResourceType type, String name, String operations) {
    ResourcePattern resource =
        new ResourcePattern(
            type, name, name.endsWith("-") ? PatternType.PREFIXED : PatternType.LITERAL);
    return Stream.of(operations.split(" "))
        .map(
            operation ->
                new AclBinding(
                    resource,
                    new AccessControlEntry(
                        "User:app",
                        "*",
                        AclOperation.fromString(operation),
                        AclPermissionType.ALLOW)));
  }

  @Test
  void everyCommandWorksWithThemAndNoneWithout() throws Exception {
    try (EmbeddedBroker broker =
            EmbeddedBroker.start(directory.resolve("broker"), Ports.freeOrAny(0), BROKER);
        Admin root =
            Admin.create(
                Map.of(
                    "bootstrap.servers",
                    broker.address(),
                    "security.protocol",
                    "SASL_PLAINTEXT",
                    "sasl.mechanism",
                    "PLAIN",
                    "sasl.jaas.config",
                    LOGIN.formatted("root") + ";"))) {
      join(
          root.createTopics(
                  Stream.of("updates", "updates.rejected", "estimates")
                      .map(topic -> new NewTopic(topic, 1, (short) 1))
                      .toList())
              .all());
      Path configuration = configuration(broker.address());
      Path events = Files.writeString(directory.resolve("events.jsonl"), "{\"key\":\"a\"}");
      assertThat(Run.of("send", events, "--config", configuration).err())
          .contains("refused access");

      join(root.createAcls(DOCUMENTED).all());
      await()
          .until(
              () ->
                  join(root.describeAcls(AclBindingFilter.ANY).values()).size()
                      == DOCUMENTED.size());
      assertThat(Run.of("send", events, "--config", configuration).err()).contains("Sent 1 events");
      try (Instance instance = new Instance(directory, "serve", "--config", configuration)) {
        Api api = instance.ready();
        api.post(
            "/v1/streams/updates/events", "{'key':'b'}\n{'key':'c','labels':{'c':'one too many'}}");
        api.awaitValues(Map.of("keys", 2.0));
        assertThat(api.post("/v1/reach/r", "{'segments':['']}").body())
            .contains("\"estimate\":2.0");
        assertThat(TestKafka.endOf(root, "updates.rejected")).isPositive();
        // With no patience at all, so a lookup of its own that was refused would fail this.
        await().atMost(TestKafka.TIMEOUT).until(() -> api.get("/healthz").statusCode() == 200);
        assertThat(instance.terminate()).isZero();
        assertThat(instance.output()).doesNotContain("WARN");
      }
      Run reset = Run.of("reset-state", "--yes", "--config", configuration);
      assertThat(reset.code()).as(reset.err()).isZero();
    }
  }

  private Path configuration(String servers) throws IOException {
    return Files.writeString(
        directory.resolve("c.yaml"),
        """
        kafka:
          bootstrap.servers: %s
          security.protocol: SASL_PLAINTEXT
          sasl.mechanism: PLAIN
          sasl.jaas.config: %s;
        http: {port: 0, unhealthy_after: 0s}
        streams:
          - topic: updates
            metrics:
              - {name: keys, statistic: distinct}
              - {name: r, statistic: reach, segment: c, max_groups: 1}
        """
            .formatted(servers, LOGIN.formatted("app")));
  }
}
