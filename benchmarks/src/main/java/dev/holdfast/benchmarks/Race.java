package dev.holdfast.benchmarks;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.topology.shared.Clients;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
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
  record Result(double rate, double warmRate, double changelogBytes, long heapBytes) {}

  private record Lap(double events, long nanos, double warmRate) {}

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
    createTopic(workload);
    fill(workload);
  }

  void createTopic(Workload workload) {
    Clients.join(
        admin
            .createTopics(List.of(new NewTopic(workload.topic(), Workload.PARTITIONS, (short) 1)))
            .all());
  }

  void fill(Workload workload) {
    try (Producer<byte[], byte[]> producer =
        EventSender.producer(Configuration.parse("", Map.of()).kafka().withServers(servers))) {
      workload.produce(producer);
    }
    if (workload.isRecordPerOrder() && records(workload) != workload.events) {
      throw new IllegalStateException("the topic " + workload.topic() + " lacks records");
    }
  }

  Entrant start(Contender contender) throws IOException {
    return new Entrant(contender, servers, admin, directory);
  }

  /**
   * The time ends at the last commit of input and of what was rerouted or, among groups, once the
   * published estimates add up.
   */
  Result run(Contender contender) throws Exception {
    Workload workload = contender.workload;
    boolean isOfGroups = workload == Workload.FEW_GROUPS || workload == Workload.MANY_GROUPS;
    long total = isOfGroups ? Traffic.survivors(workload.events) : 0;
    try (Entrant entrant = start(contender)) {
      long start = System.nanoTime();
      Lap lap = followCommits(contender, entrant);
      if (isOfGroups) {
        // Adding up all estimates takes a core, so that waits until the input has been read.
        entrant.awaitTotal(total);
        lap = new Lap(lap.events, System.nanoTime() - start, 0);
      }
      return new Result(
          lap.events * 1e9 / lap.nanos,
          lap.warmRate,
          entrant.changelogBytes() / lap.events,
          entrant.heap());
    }
  }

  private Lap followCommits(Contender contender, Entrant entrant) {
    long start = System.nanoTime();
    long records = records(contender.workload);
    long done = 0;
    long nanos = 0;
    long half = 0;
    long nanosAtHalf = 0;
    while (done < records && (nanos < MAX_EXACT_RUN.toNanos() || !contender.isExactPeer())) {
      Utils.sleep(100);
      long now = entrant.committed();
      nanos = now > done ? System.nanoTime() - start : nanos;
      done = now;
      if (2 * done <= records) {
        half = done;
        nanosAtHalf = nanos;
      }
    }
    while (contender.workload.isRerouted() && !entrant.hasAppliedRerouted()) {
      Utils.sleep(100);
      nanos = System.nanoTime() - start;
    }
    double eventsEach = (double) contender.workload.events / records;
    return new Lap(
        done * eventsEach,
        nanos,
        done == half ? 0 : (done - half) * eventsEach * 1e9 / (nanos - nanosAtHalf));
  }

  long records(Workload workload) {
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
}
