package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** SIGKILLs of the default {@code serve}, broker and all. {@code -Dlong} gives the long form. */
@Tag("faults")
class EmbeddedKillIT {
  private static final int KILLS = Boolean.getBoolean("long") ? 100 : 5;
  private static final int EVENTS = 60_000;

  @TempDir Path directory;

  private Instance serve() throws IOException {
    return new Instance(directory, "serve", "--port", 0);
  }

  @Test
  void comesBackExactEveryTime() throws Exception {
    SplittableRandom random = new SplittableRandom(1);
    LongSummaryStatistics recovery = new LongSummaryStatistics();
    Instance instance = serve();
    try {
      Api api = instance.ready();
      for (int kill = 1; kill <= KILLS; kill++) {
        // A hundred new keys each time, so that both answers move.
        int first = 100 * kill;
        String events =
            IntStream.range(first, first + EVENTS)
                .mapToObj(key -> "{'key':" + key + "}")
                .collect(joining("\n"));
        assertThat(api.post("/v1/streams/updates/events", events).body())
            .contains("\"accepted\":" + EVENTS);
        Utils.sleep(random.nextInt(1200));
        instance.close();
        if (kill % 5 == 0) {
          try (Instance starting = serve()) {
            Utils.sleep(random.nextInt(500, 5000));
            assertThat(starting.output()).doesNotContain("hanging");
          }
        }
        long killed = System.nanoTime();
        instance = serve();
        api = instance.ready();
        // The answers from before the kill may be right already, so it takes one more event.
        api.post("/v1/streams/updates/events", "{'key':'after'}");
        api.awaitValues(
            Map.of("distinct", EVENTS + 100.0 * (kill - 1) + 1, "sum", (EVENTS + 1.0) * kill));
        recovery.accept((System.nanoTime() - killed) / 1_000_000);
        assertThat(api.estimates().values()).allMatch(Estimate::exact);
        assertThat(instance.output()).as("nothing had to be mended").doesNotContain("hanging");
      }
    } finally {
      instance.close();
    }
    System.out.printf(
        "MEASURED %d kills of the default serve; exact again after %.1f s on average, %.1f s at most%n",
        recovery.getCount(), recovery.getAverage() / 1000, recovery.getMax() / 1000.0);
  }
}
