package dev.holdfast.app;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.Metric;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;

/** A user's own application, on Kafka's default settings. It takes the servers and a name. */
public final class Host {
  private Host() {}

  public static void main(String[] args) {
    Holdfast holdfast =
        Holdfast.of(
                args[1],
                List.of(
                    EventStream.of(
                            args[1],
                            List.of(Metric.of("keys", SketchPlan.of(Statistic.distinct(), 0.05))))
                        .withPartitions(2)))
            .withEstimatesTopic(args[1] + "-estimates");
    Properties properties = new Properties();
    properties.putAll(
        Map.of(
            "bootstrap.servers",
            args[0],
            "application.id",
            args[1],
            "processing.guarantee",
            "exactly_once_v2",
            "group.instance.id",
            "host",
            "state.dir",
            "state"));
    try (Admin admin = Admin.create(properties)) {
      holdfast = holdfast.prepareTopics(admin, properties);
    }
    KafkaStreams streams = new KafkaStreams(holdfast.addTo(new Topology()), properties);
    streams.setStateListener((state, before) -> System.out.println(state));
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  streams.close();
                  // The listener has its own thread, so the process may end before it prints.
                  System.out.println(streams.state());
                }));
    streams.start();
    System.out.println(KafkaStreams.class.getProtectionDomain().getCodeSource().getLocation());
  }
}
