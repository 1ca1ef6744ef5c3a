package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.topology.shared.Clients;
import java.io.BufferedReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.utils.Utils;

/** Runs contenders, one at a time, through a backlog on a real broker. */
final class Race {
  /**
   * @param warmRate over the second half of the events, or 0 if that was not timed
   * @param changelogBytes for each event that was counted
   */
  record Result(double rate, double warmRate, double changelogBytes) {}

  /** The exact counts slow down as they grow, so stopping them early flatters them. */
  private static final Duration MAX_EXACT_RUN = Duration.ofSeconds(40);

  private final String servers;
  private final Admin admin;
  private final Path directory;

  Race(String servers, Admin admin, Path directory) {
    this.servers = servers;
    this.admin = admin;
    this.directory = directory;
  }

  void load(Workload workload) {
    Clients.join(
        admin
            .createTopics(List.of(new NewTopic(workload.topic(), Workload.PARTITIONS, (short) 1)))
            .all());
    try (Producer<byte[], byte[]> producer =
        EventSender.producer(Configuration.parse("", Map.of()).kafka().withServers(servers))) {
      workload.produce(producer);
    }
    if (workload != Workload.PACKED && records(workload) != workload.events) {
      throw new IllegalStateException("the topic " + workload.topic() + " lacks records");
    }
  }

  /**
   * The time ends at the last commit of input or, among groups, once the published estimates add
   * up.
   */
  Result run(Contender contender) throws Exception {
    Workload workload = contender.workload;
    String application = "race-" + UUID.randomUUID();
    List<String> arguments =
        new ArrayList<>(
            List.of(
                contender.name(), servers, application, directory.resolve(application).toString()));
    boolean awaitsTotal = workload == Workload.FEW_GROUPS || workload == Workload.MANY_GROUPS;
    if (awaitsTotal) {
      arguments.add(Long.toString(Traffic.survivors(workload.events)));
    }
    Process process =
        Jvm.command(Jvm.MEASURED, Contender.class, arguments.toArray(String[]::new))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try {
      BufferedReader states = process.inputReader(UTF_8);
      await(states, "RUNNING");
      long start = System.nanoTime();
      if (!awaitsTotal) {
        return followCommits(contender, process, application, start);
      }
      await(states, Contender.COUNTED);
      return new Result(
          workload.events * 1e9 / (System.nanoTime() - start),
          0,
          (double) changelogBytes(application) / workload.events);
    } finally {
      process.getOutputStream().close();
      process.waitFor(10, TimeUnit.SECONDS);
      process.destroyForcibly().waitFor();
      deleteTopics(application);
    }
  }

  private static void await(BufferedReader states, String state) {
    if (states.lines().noneMatch(state::equals)) {
      throw new IllegalStateException("the contender ended before it was " + state);
    }
  }

  private Result followCommits(
      Contender contender, Process process, String application, long start) {
    long records = records(contender.workload);
    long done = 0;
    long nanos = 0;
    long half = 0;
    long nanosAtHalf = 0;
    while (done < records && (nanos < MAX_EXACT_RUN.toNanos() || !contender.isExactPeer())) {
      if (!process.isAlive()) {
        throw new IllegalStateException(contender.title() + " has died");
      }
      Utils.sleep(100);
      long now = committed(application, contender.workload.topic());
      nanos = now > done ? System.nanoTime() - start : nanos;
      done = now;
      if (2 * done <= records) {
        half = done;
        nanosAtHalf = nanos;
      }
    }
    double eventsEach = (double) contender.workload.events / records;
    return new Result(
        done * eventsEach * 1e9 / nanos,
        done == half ? 0 : (done - half) * eventsEach * 1e9 / (nanos - nanosAtHalf),
        changelogBytes(application) / (done * eventsEach));
  }

  private long records(Workload workload) {
    List<TopicPartition> partitions =
        IntStream.range(0, Workload.PARTITIONS)
            .mapToObj(partition -> new TopicPartition(workload.topic(), partition))
            .toList();
    return Clients.offsets(admin, partitions, OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED)
        .values()
        .stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  private void deleteTopics(String prefix) {
    Clients.join(
        admin
            .deleteTopics(
                Clients.join(admin.listTopics().names()).stream()
                    .filter(topic -> topic.startsWith(prefix))
                    .toList())
            .all());
  }

  private long committed(String application, String topic) {
    return Clients.join(admin.listConsumerGroupOffsets(application).partitionsToOffsetAndMetadata())
        .entrySet()
        .stream()
        .filter(offset -> offset.getKey().topic().equals(topic) && offset.getValue() != null)
        .mapToLong(offset -> offset.getValue().offset())
        .sum();
  }

  private long changelogBytes(String application) {
    return Clients.join(admin.describeLogDirs(List.of(1)).allDescriptions()).values().stream()
        .flatMap(broker -> broker.values().stream())
        .flatMap(logs -> logs.replicaInfos().entrySet().stream())
        .filter(replica -> replica.getKey().topic().matches(application + "-.*changelog"))
        .mapToLong(replica -> replica.getValue().size())
        .sum();
  }
}
