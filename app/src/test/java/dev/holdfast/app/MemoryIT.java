package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * More series than a small heap can hold, with a SIGKILL on the way. {@code -Dlong} gives each kind
 * of traffic a process of its own, with 256 MB, for 30 days.
 */
@SuppressWarnings("FutureReturnValueIgnored")
@Tag("slow")
class MemoryIT {
  private static final boolean LONG = Boolean.getBoolean("long");
  private static final String HEAP = LONG ? "-Xmx256m" : "-Xmx128m";
  private static final int DAYS = LONG ? 30 : 12;

  private static final Duration TIMEOUT = Duration.ofMinutes(LONG ? 15 : 2);

  @TempDir Path directory;

  private final List<Instance> started = new ArrayList<>();
  private final String name = TestKafka.newName();
  private final LocalDate yesterday = LocalDate.now(ZoneOffset.UTC).minusDays(1);

  static Stream<List<Crowd>> crowds() {
    return LONG ? Stream.of(Crowd.values()).map(List::of) : Stream.of(List.of(Crowd.values()));
  }

  static Stream<List<Crowd>> crowdsAfterARelease() {
    return Stream.of(Crowd.DAILY_GROUPS, Crowd.PASSING_LABELS, Crowd.UNIQUE_IDS)
        .limit(LONG ? 3 : 1)
        .map(List::of);
  }

  /** For each of them. */
  private static int groupsPerDay(List<Crowd> crowds) {
    if (LONG) {
      return crowds.contains(Crowd.DAILY_GROUPS) ? 20_000 : 5000;
    }
    return crowds.size() == 1 ? 3800 : 600;
  }

  private List<?> serveCommand(List<Crowd> crowds) throws IOException {
    String yaml = TestKafka.configuration(name, "", "");
    Path file =
        Files.writeString(
            directory.resolve("holdfast.yaml"),
            yaml.substring(0, yaml.indexOf("streams:"))
                + crowds.stream()
                    .map(crowd -> crowd.stream(name))
                    .collect(joining(", ", "streams: [", "]")));
    return List.of("serve", "--config", file);
  }

  private Instance serve(List<Crowd> crowds) throws IOException {
    Instance instance =
        new Instance(Files.createTempDirectory(directory, "instance"), HEAP, serveCommand(crowds));
    started.add(instance);
    return instance;
  }

  /** An instance that was killed may have made all the room that the last one needs. */
  private void assertNoticed(String notice) {
    assertThat(started).anySatisfy(instance -> assertThat(instance.output()).contains(notice));
  }

  private void produce(List<Crowd> crowds, int fromDay, int toDay) {
    int perDay = Crowd.KEYS * groupsPerDay(crowds);
    try (var producer = TestKafka.producer()) {
      for (int event = fromDay * perDay; event < toDay * perDay; event++) {
        for (Crowd crowd : crowds) {
          producer.send(crowd.record(name, event, perDay, yesterday.toEpochDay() + 1 - DAYS));
        }
      }
    }
  }

  private static double total(Api api, String metric) {
    return api.get("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(metric))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  private static double events(List<Crowd> crowds, int days) {
    return (double) days * Crowd.KEYS * groupsPerDay(crowds) * crowds.size();
  }

  /** The events that the process has applied or rejected. */
  private static double taken(Api api) {
    return total(api, "holdfast_events_total") + total(api, "holdfast_rejections_total");
  }

  private static void awaitThat(Instance instance, ThrowingRunnable assertion) {
    await()
        .atMost(TIMEOUT)
        .pollInterval(Duration.ofSeconds(1))
        .failFast(
            () -> assertThat(instance.output()).doesNotContain("out of memory", "OutOfMemory"))
        .untilAsserted(assertion);
  }

  @ParameterizedTest
  @MethodSource("crowds")
  void itNeverRunsOutOfMemoryAndTheCurrentAnswersAreRight(List<Crowd> crowds) throws IOException {
    goOnWithAKill(crowds, 0);
  }

  private void goOnWithAKill(List<Crowd> crowds, int fromDay) throws IOException {
    int days = (DAYS - fromDay) * 2 / 3;
    try (Instance killed = serve(crowds)) {
      Api api = killed.ready();
      produce(crowds, fromDay, fromDay + days);
      awaitThat(
          killed, () -> assertThat(taken(api)).isGreaterThanOrEqualTo(0.75 * events(crowds, days)));
    }
    produce(crowds, fromDay + days, DAYS);
    try (Instance instance = serve(crowds)) {
      checkAnswers(instance, crowds);
    }
  }

  @Test
  void anInstanceWithAFullHeapTakesOverAnothersPartitions() throws IOException {
    List<Crowd> crowds = List.of(Crowd.DAILY_GROUPS);
    try (Instance survivor = serve(crowds)) {
      try (Instance killed = serve(crowds)) {
        List<Api> both = List.of(survivor.ready(), killed.ready());
        produce(crowds, 0, 1);
        awaitThat(
            survivor, () -> assertThat(both).allMatch(api -> total(api, "holdfast_memory") > 0));
        produce(crowds, 1, DAYS - 1);
        awaitThat(
            survivor, () -> assertThat(both).allMatch(api -> total(api, "holdfast_lag") == 0));
      }
      produce(crowds, DAYS - 1, DAYS);
      checkAnswers(survivor, crowds);
    }
  }

  @ParameterizedTest
  @MethodSource("crowdsAfterARelease")
  @Tag("upgrade")
  void itGoesOnFromWhatAReleaseLeftWhenItRanOutOfMemory(List<Crowd> crowds) throws Exception {
    int day = 0;
    try (Instance released =
        Instance.ofRelease(
            "165a758", directory, HEAP + " -XX:+ExitOnOutOfMemoryError", serveCommand(crowds))) {
      Api api = released.ready();
      // A day at a time, so that it commits all that its heap can hold.
      for (; day < DAYS && released.isAlive(); day++) {
        produce(crowds, day, day + 1);
        double sent = events(crowds, day + 1);
        await()
            .atMost(TIMEOUT)
            .ignoreExceptions()
            .until(() -> !released.isAlive() || taken(api) >= sent);
      }
      System.out.println("MEASURED " + crowds + ": the release ran for " + day + " days");
      assertThat(released.output()).contains("OutOfMemoryError");
    }
    goOnWithAKill(crowds, day);
  }

  private void checkAnswers(Instance instance, List<Crowd> crowds) {
    Api api = instance.ready();
    awaitThat(instance, () -> assertThat(total(api, "holdfast_lag_records")).isZero());
    for (Crowd crowd : crowds) {
      switch (crowd) {
        case DAILY_GROUPS -> awaitThat(instance, () -> checkYesterday(api, groupsPerDay(crowds)));
        case UNIQUE_IDS -> awaitThat(instance, () -> checkRefusals(api));
        default -> checkANewGroup(instance, api, crowd);
      }
    }
    System.out.println("MEASURED " + crowds + ": " + api.get("/v1/overview").body());
  }

  private void checkYesterday(Api api, int groups) {
    Map<String, Estimate> answers =
        api.estimates("/v1/estimates/daily_groups?limit=10000&window=" + yesterday);
    assertThat(answers.values())
        .hasSize(Math.min(10_000, groups))
        .allMatch(answer -> Api.isWhole(answer) && answer.estimate() == Crowd.KEYS);
    assertNoticed("daily_groups has filled its part of the heap");
  }

  /** A group that found room on some of its shards alone must not pass for whole. */
  private void checkRefusals(Api api) {
    Map<String, Estimate> answers = api.estimates("/v1/estimates/unique_ids?limit=10000");
    assertThat(answers.values())
        .anyMatch(Api::isWhole)
        .allMatch(
            answer -> answer.exact() ? answer.estimate() == Crowd.KEYS : answer.reason() != null);
    assertNoticed("the events of new groups are rejected");
  }

  private void checkANewGroup(Instance instance, Api api, Crowd crowd) {
    try (var producer = TestKafka.producer()) {
      awaitThat(
          instance,
          () -> {
            // They are sent again and again, since five seconds would expire them.
            for (int key = 0; key < 100; key++) {
              producer.send(
                  crowd.record(name, "target" + key, "scanner", System.currentTimeMillis()));
            }
            assertThat(api.estimates("/v1/estimates/" + crowd.metric() + "?g=scanner").values())
                .singleElement()
                .matches(answer -> Api.isWhole(answer) && answer.estimate() == 100);
          });
    }
  }
}
