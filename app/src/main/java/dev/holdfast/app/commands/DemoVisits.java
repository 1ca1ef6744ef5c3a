package dev.holdfast.app.commands;

import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.testdata.Zipf;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * The demo's page views: two weeks that have passed, and then a trickle. An event's amount is its
 * page's load time.
 */
final class DemoVisits {
  private static final int DAYS = 14;
  private static final int VIEWS_PER_DAY = 4000;
  private static final int VIEWS_PER_STEP = 15;
  private static final int VISITORS = 50_000;

  /** From the most visitors to the fewest. */
  private static final List<String> COUNTRIES =
      List.of(
          "United States",
          "Germany",
          "India",
          "Brazil",
          "Japan",
          "France",
          "Portugal",
          "Canada",
          "Spain",
          "Kenya",
          "Mexico",
          "Norway");

  private final SplittableRandom random = new SplittableRandom(1);
  private final Zipf visitors = new Zipf(VISITORS, 2);

  /** Traffic grows, dips at weekends, and was slow on one day. */
  void sendHistory(EventSender sender, Instant now) {
    Instant time = now.truncatedTo(ChronoUnit.DAYS).minus(Duration.ofDays(DAYS));
    while (time.isBefore(now)) {
      long daysAgo = Duration.between(time, now).toDays();
      boolean isWeekend =
          time.atZone(ZoneOffset.UTC).getDayOfWeek().compareTo(DayOfWeek.SATURDAY) >= 0;
      send(sender, time, daysAgo == 4 ? 1.8 : 1);
      double views = VIEWS_PER_DAY * (isWeekend ? 0.6 : 1) * (1 - 0.025 * (double) daysAgo);
      time = time.plusMillis(Math.round((double) Duration.ofDays(1).toMillis() / views));
    }
    sender.finish();
  }

  void sendStep(EventSender sender, Instant now) {
    for (int view = 0; view < VIEWS_PER_STEP; view++) {
      send(sender, now, 1);
    }
    sender.finish();
  }

  private void send(EventSender sender, Instant time, double slowness) {
    int visitor = visitors.next();
    // A visitor stays in one country.
    String country = COUNTRIES.get(new Zipf(COUNTRIES.size(), visitor).next() - 1);
    double millis = Math.rint(slowness * Math.exp(random.nextGaussian(5, 0.6)));
    sender.send(
        EventJson.write(
            Event.inc("visitor-" + visitor, millis)
                .withLabels(Map.of("country", country))
                .withTime(time)));
  }
}
