package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Random streams go through open transactions and outages, and are held to one rule: once Holdfast
 * has caught up, an answer that is exact and ok equals the dictionary's. After the outage, each
 * metric gets a twin that backfills. {@code -Dseed} draws others.
 */
@SuppressWarnings("FutureReturnValueIgnored")
@Tag("slow")
class WholeAnswersIT {
  private static final int STREAMS = 16;
  private static final long PAUSE_MILLIS = 15;

  @TempDir Path directory;

  private final String name = TestKafka.newName();
  private final SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
  private final List<RandomStream> streams =
      IntStream.range(0, STREAMS)
          .mapToObj(i -> new RandomStream(name + "s" + (char) ('a' + i), random.split()))
          .toList();

  private Served serve(boolean withTwins) throws Exception {
    String all =
        streams.stream()
            .map(stream -> stream.yaml(withTwins).replace("\n", " "))
            .collect(joining(", "));
    return new Served(
        directory,
        name,
        "",
        yaml -> yaml.substring(0, yaml.indexOf("streams:")) + "streams: [" + all + "]");
  }

  /** Sends live traffic for so many seconds. The second producer writes to the held partitions. */
  private void produce(int seconds, Producer<byte[], byte[]> usual, Producer<byte[], byte[]> held)
      throws InterruptedException {
    for (long left = seconds * 1000L; left > 0; left -= PAUSE_MILLIS) {
      long now = System.currentTimeMillis();
      for (RandomStream stream : streams) {
        ProducerRecord<byte[], byte[]> record = stream.next(now);
        (record.partition() == stream.heldPartition ? held : usual).send(record);
      }
      Thread.sleep(PAUSE_MILLIS);
    }
    usual.flush();
    held.flush();
  }

  @Test
  void everyAnswerThatIsExactAndOkEqualsTheDictionarys() throws Exception {
    try (var producer = TestKafka.producer();
        var transaction = TestKafka.transaction(TestKafka.servers())) {
      boolean outageComesFirst = random.nextBoolean();
      Served served = serve(false);
      try {
        produce(2 + random.nextInt(3), producer, producer);
        for (boolean isOutage : List.of(outageComesFirst, !outageComesFirst)) {
          if (isOutage) {
            served.close();
            produce(8 + random.nextInt(4), producer, producer);
            served = serve(true);
          } else {
            produce(12 + random.nextInt(4), producer, transaction);
            transaction.commitTransaction();
          }
        }
        produce(1, producer, producer);
        await()
            .atMost(TestKafka.TIMEOUT)
            .pollInterval(Duration.ofSeconds(1))
            .during(Duration.ofSeconds(3))
            .untilAsserted(() -> check(TestKafka.lastEstimates(name)));
      } finally {
        served.close();
      }
    }
  }

  private void check(Map<String, Estimate> answers) {
    assertThat(answers.values()).noneMatch(Api::isCatchingUp);
    for (RandomStream stream : streams) {
      Map<String, Double> truth = stream.truth();
      Map<String, Estimate> own = new TreeMap<>(answers);
      own.keySet().removeIf(series -> !series.startsWith(stream.topic + "-"));
      own.forEach(
          (series, answer) -> {
            if (Api.isWhole(answer)) {
              assertThat(answer.estimate())
                  .as("%s of %s", series, stream)
                  .isEqualTo(truth.getOrDefault(series, 0.0));
            } else {
              assertThat(answer.reason()).as("%s of %s", series, stream).isNotBlank();
            }
          });
      if (stream.mustBeWhole()) {
        assertThat(own.values()).as("%s", stream).allMatch(Api::isWhole);
        assertThat(own.keySet()).as("%s", stream).containsAll(truth.keySet());
      }
    }
    // Otherwise the draw would test only one half of the rule.
    assertThat(streams).anyMatch(RandomStream::mustBeWhole);
    assertThat(answers.values()).anyMatch(answer -> !Api.isWhole(answer));
  }
}
