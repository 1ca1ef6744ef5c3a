package dev.holdfast.app.kafka;

import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import kafka.server.ControllerServer;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import kafka.server.SharedServer;
import kafka.server.StandardFaultHandlerFactory;
import org.apache.kafka.common.message.BrokerHeartbeatRequestData;
import org.apache.kafka.common.message.RequestHeaderData;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.security.auth.KafkaPrincipal;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.controller.ControllerRequestContext;
import org.apache.kafka.metadata.BrokerRegistration;
import org.apache.kafka.raft.QuorumConfig;
import org.apache.kafka.server.ServerSocketFactory;
import org.slf4j.LoggerFactory;

/**
 * Fences a killed embedded broker in its own metadata, before the next one starts.
 *
 * <p>After a kill, the metadata still names the dead broker as the leader of every partition. Kafka
 * would start the new broker on that, and fence the old one a moment later. A transaction that is
 * finished in that moment finds no leaders, gets no markers, and stays open for good.
 */
final class KilledBroker {
  private KilledBroker() {}

  /** Runs the controller alone and stops it again, which also ends the dead broker's session. */
  static void fence(KafkaConfig config) {
    try (Metrics metrics = new Metrics()) {
      ControllerServer server = controller(config, metrics);
      server.startup();
      try {
        while (!server.controller().isActive() || server.metadataCache().currentImage().isEmpty()) {
          Utils.sleep(10);
        }
        var context =
            new ControllerRequestContext(
                new RequestHeaderData(), KafkaPrincipal.ANONYMOUS, OptionalLong.empty());
        // The controller is active before it accepts heartbeats. This read waits for that.
        server.controller().findAllTopicIds(context).join();
        BrokerRegistration broker =
            server.metadataCache().currentImage().cluster().broker(config.nodeId());
        if (broker != null && !broker.fenced()) {
          server
              .controller()
              .processBrokerHeartbeat(
                  context,
                  new BrokerHeartbeatRequestData()
                      .setBrokerId(broker.id())
                      .setBrokerEpoch(broker.epoch())
                      .setWantFence(true))
              .join();
        }
      } finally {
        server.shutdown();
        server.awaitShutdown();
      }
    }
  }

  private static ControllerServer controller(KafkaConfig config, Metrics metrics) {
    var stored =
        KafkaRaftServer.initializeLogDirs(
            config, LoggerFactory.getLogger(KafkaRaftServer.class), "");
    return new ControllerServer(
        new SharedServer(
            config,
            stored._1(),
            Time.SYSTEM,
            metrics,
            CompletableFuture.completedFuture(
                QuorumConfig.parseVoterConnections(config.quorumConfig().voters())),
            List.of(),
            new StandardFaultHandlerFactory(),
            ServerSocketFactory.INSTANCE),
        KafkaRaftServer.configSchema(),
        stored._2());
  }
}
