package dev.holdfast.benchmarks;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.app.service.Service;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.topology.Estimates;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.apache.kafka.common.utils.Utils;

/** Rankings and filters over HTTP, on metrics of 500,000 series. */
final class QuerySuite {
  private static final int SERIES = 500_000;
  private static final int DAYS = 10;
  private static final int REQUESTS = 50;
  private static final String CONFIGURATION =
      """
      http: {port: 0}
      streams:
        - topic: updates
          metrics:
            - {name: days, statistic: sum, group_by: [country, shop], window: 1d}
            - {name: day, statistic: sum, group_by: [id], window: 1y, max_groups: 500000}
      """;

  private QuerySuite() {}

  /**
   * One metric has 50,000 groups on each of ten days, and the other all its groups in one window.
   */
  static void run(int rounds, Path directory, Rounds figures) throws Exception {
    try (Service service =
        new Service(
            Configuration.parse(CONFIGURATION, Map.of()),
            directory,
            new PrintWriter(Writer.nullWriter()))) {
      service.await(service.pipeline().running());
      load(service);
      Map<String, String> queries = new LinkedHashMap<>();
      queries.put(
          "The top ten of a window of 50,000", "days?window=2026-01-07&sort=-estimate&limit=10");
      queries.put(
          "The top ten of a window of 500,000", "day?window=2026-01-07&sort=-estimate&limit=10");
      queries.put("One group over all windows", "days?country=c7&shop=s4207&from=2026-01-01");
      queries.put(
          "One value of the second label, over all windows", "days?shop=s4207&from=2026-01-01");
      queries.put(
          "A search in a window of 50,000",
          "days?window=2026-01-07&search=S4207&sort=-estimate&limit=10");
      // The round before the first warms up.
      for (int round = -1; round < rounds; round++) {
        for (Map.Entry<String, String> query : queries.entrySet()) {
          double millis = medianMillis(service.url() + "/v1/estimates/" + query.getValue());
          if (round >= 0) {
            figures.add(query.getKey() + ", ms", millis);
          }
        }
      }
    }
  }

  private static void load(Service service) {
    EventSender sender =
        service.pipeline().newSender(service.pipeline().holdfast().streams().get(0));
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < SERIES; i++) {
      int shop = i % (SERIES / DAYS);
      sender.send(
          EventJson.write(
              Event.inc("k" + i, 1 + random.nextInt(1_000_000))
                  .withLabels(
                      Map.of("id", "i" + i, "shop", "s" + shop, "country", "c" + shop % 100))
                  .withTime(
                      Instant.parse("2026-01-05T00:00:00Z")
                          .plus(Duration.ofDays(i / (SERIES / DAYS))))));
    }
    sender.finish();
    Estimates estimates = service.pipeline().estimates().orElseThrow();
    while (estimates.count("days", Estimate.Status.OK) < SERIES
        || estimates.count("day", Estimate.Status.OK) < SERIES) {
      Utils.sleep(1000);
    }
  }

  private static double medianMillis(String url) {
    double[] millis = new double[REQUESTS];
    for (int i = 0; i < REQUESTS; i++) {
      long start = System.nanoTime();
      if (!Http.get(url).contains("\"estimate\"")) {
        throw new IllegalStateException("no series for " + url);
      }
      millis[i] = (double) (System.nanoTime() - start) / 1e6;
    }
    Arrays.sort(millis);
    return millis[REQUESTS / 2];
  }
}
