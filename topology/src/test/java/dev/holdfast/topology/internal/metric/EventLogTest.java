package dev.holdfast.topology.internal.metric;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.topology.internal.metric.EventLog.Seen;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class EventLogTest {
  private final List<Long> forgotten = new ArrayList<>();
  private final EventLog log = new EventLog((timestamp, origin) -> forgotten.add(timestamp));

  @BeforeEach
  void makeRoom() {
    log.resize(100);
  }

  /** Small keys all start their search at the index's first slot. */
  private void add(long key, long timestamp, int origin) {
    log.add(key, new Seen(timestamp, origin, Footprint.WHOLE_RESET, null), timestamp);
  }

  private List<Long> timestampsOf(long key) {
    return log.of(key).stream().map(Seen::timestamp).toList();
  }

  @Test
  void aLaterEventOfTheSameOriginStandsForAnEarlierOne() {
    add(1, 10, 0);
    add(1, 20, 1);
    add(2, 30, 0);
    add(1, 40, 0);
    add(1, 15, 1);

    assertThat(timestampsOf(1)).containsExactly(15L, 40L, 20L);
    assertThat(timestampsOf(2)).containsExactly(30L);
    assertThat(timestampsOf(3)).isEmpty();
    assertThat(log.needed(true)).containsExactly(1, 2, 3, 4);
    assertThat(forgotten).isEmpty();
  }

  @Test
  void theKeysThatChangedLastAreKeptAndEveryOtherEventIsReported() {
    add(1, 10, 0);
    add(2, 20, 0);
    add(3, 30, 0);
    add(1, 40, 1);

    log.keepKeys(2);

    assertThat(forgotten).containsExactly(10L, 20L);
    assertThat(timestampsOf(1)).containsExactly(40L);
    assertThat(timestampsOf(2)).isEmpty();
    assertThat(timestampsOf(3)).containsExactly(30L);
  }

  @Test
  void aKeyWithTooManyEventsLosesTheOldestAndReportsThem() {
    IntStream.range(0, 66).forEach(origin -> add(1, 100 + origin, origin));

    assertThat(timestampsOf(1)).hasSize(64).startsWith(165L).endsWith(102L);
    assertThat(forgotten).containsExactly(100L, 101L);
  }

  @Test
  void whatStorageLacksIsStillKnownAfterOldEventsAreDropped() {
    add(1, 10, 0);
    add(2, 20, 0);
    log.markSaved();
    add(3, 30, 0);

    assertThat(log.dropBefore(15)).isTrue();
    log.resize(2);

    assertThat(IntStream.of(log.needed(false)).mapToLong(log::keyAt)).containsExactly(3L);
    assertThat(timestampsOf(1)).isEmpty();
    assertThat(timestampsOf(2)).containsExactly(20L);
  }
}
