package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.function.BiFunction;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.Record;
import org.junit.jupiter.api.Test;

/** The driver commits after each record, and each record here makes three changes. */
class BeforeCommitTest {
  private final List<Integer> saved = new ArrayList<>();
  private final List<Runnable> heldBack = new ArrayList<>();
  private int changes;

  private void run(BiFunction<ProcessingContext, Runnable, BeforeCommit> hooks) {
    Topology topology =
        new Topology().addSource("in", new StringDeserializer(), new StringDeserializer(), "in");
    topology.addProcessor(
        "changes",
        () ->
            new ContextualProcessor<String, String, Void, Void>() {
              private BeforeCommit hook;

              @Override
              public void process(Record<String, String> record) {
                hook = hook == null ? hooks.apply(context(), () -> saved.add(changes)) : hook;
                for (int i = 0; i < 3; i++) {
                  changes++;
                  hook.request();
                }
              }
            },
        "in");
    topology.addStateStore(BeforeCommit.builder("trigger"), "changes");
    Properties properties = new Properties();
    properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    try (TopologyTestDriver driver = new TopologyTestDriver(topology, properties)) {
      var input = driver.createInputTopic("in", new StringSerializer(), new StringSerializer());
      for (int record = 0; record < 3; record++) {
        input.pipeInput("");
        assertThat(saved).as("saved by the commit").endsWith(changes);
        heldBack.forEach(Runnable::run);
        heldBack.clear();
      }
    }
  }

  @Test
  void savesOncePerCommitAfterItHasSeenOne() {
    run((context, save) -> BeforeCommit.of(context, "trigger", save));
    assertThat(saved).containsExactly(1, 2, 3, 3, 6, 9);
  }

  @Test
  void losesNothingIfTheCacheIsFlushedAfterTheCommit() {
    run((context, save) -> new BeforeCommit(context, heldBack::add, save));
    assertThat(saved).containsSubsequence(1, 2, 3, 4, 5, 6, 7, 8, 9);
  }

  @Test
  void losesNothingIfTheCacheIsNeverFlushed() {
    run((context, save) -> new BeforeCommit(context, marker -> {}, save));
    assertThat(saved).containsExactly(1, 2, 3, 4, 5, 6, 7, 8, 9);
  }
}
