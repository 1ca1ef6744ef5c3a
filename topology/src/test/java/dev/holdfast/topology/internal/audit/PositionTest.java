package dev.holdfast.topology.internal.audit;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class PositionTest {
  private static final long NEVER = Long.MAX_VALUE;
  private static final long DAY = 86_400_000;
  private static final long NONE = LogState.NO_OFFSET;

  /** It has read the records at 0 to 9. */
  private final Position position = Position.at(0, log(NONE, 0, 0, 0));

  PositionTest() {
    LongStream.range(0, 10).forEach(position::advance);
  }

  private static LogState log(long committed, long start, long end, long time) {
    return new LogState("id", 1, committed, true, start, end, time);
  }

  private Optional<Loss> verify(LogState log, long tombstoneMillis) {
    Optional<Loss> loss = position.verify(log, position.next(), tombstoneMillis);
    position.noteEnd(log, tombstoneMillis);
    return loss;
  }

  private Optional<Loss> restart(LogState log) {
    return position.resume(log, false).or(() -> verify(log, NEVER));
  }

  @Test
  void passesOverWhatTheStateHolds() {
    assertThat(restart(log(NONE, 0, 12, 0))).isEmpty();
    assertThat(LongStream.range(0, 12).filter(position::advance)).containsExactly(10L, 11L);
  }

  @Test
  void aJumpIsALossOnlyIfTheLogHasDroppedPartOfIt() {
    position.advance(15);
    assertThat(position.hasUnverifiedJump()).isTrue();
    assertThat(verify(log(10, 10, 16, 0), NEVER)).isEmpty();
    assertThat(position.hasUnverifiedJump()).isFalse();
    position.advance(17);
    assertThat(verify(log(16, 17, 18, 0), NEVER)).contains(Loss.EXPIRED);
    assertThat(verify(log(18, 17, 18, 0), NEVER)).as("reported once").isEmpty();
  }

  @Test
  void aMarkerThatTheTaskPassedMayExpire() {
    assertThat(restart(log(11, 11, 11, 0))).isEmpty();
    assertThat(restart(log(NONE, 11, 11, 0))).as("and the group's offset after it").isEmpty();
    assertThat(restart(log(11, 12, 12, 0))).contains(Loss.EXPIRED);
  }

  @Test
  void aCommitDoesNotExcuseAJumpThatWasNeverVerified() {
    position.advance(15);
    assertThat(restart(log(16, 15, 16, 0))).contains(Loss.EXPIRED);
  }

  @Test
  void recordsThatWereFetchedBeforeTheyExpiredStillCount() {
    assertThat(verify(log(10, 20, 30, 0), NEVER)).contains(Loss.EXPIRED);
    assertThat(position.advance(10)).isTrue();
  }

  @Test
  void theGroupsOffsetIsNotTrustedPastARecordOrFromATool() {
    assertThat(position.resume(log(20, 0, 20, 0), true)).contains(Loss.SKIPPED);
    assertThat(restart(new LogState("id", 1, 30, false, 30, 30, 0))).contains(Loss.EXPIRED);
  }

  @Test
  void compactionThatIsTurnedOnLaterFindsTheTaskCaughtUp() {
    assertThat(verify(log(10, 0, 10, 7 * DAY), NEVER)).isEmpty();
    position.advance(11);
    assertThat(verify(log(10, 0, 12, 7 * DAY + 1000), DAY)).isEmpty();
  }

  @Test
  void aShorterLogOrAnotherTopicHasNewRecordsAtOldOffsets() {
    assertThat(restart(log(10, 0, 7, 0))).contains(Loss.TRUNCATED);
    assertThat(LongStream.range(5, 9).filter(position::advance)).containsExactly(7L, 8L);
    assertThat(restart(new LogState("other", 1, NONE, false, 0, 50, 0))).contains(Loss.REPLACED);
    assertThat(position.advance(0)).isTrue();
  }

  @Test
  void aCompactedLogIsSafeWhileTheTaskCatchesUpWithinTheTombstonesLife() {
    // Always behind the end, but never by more than half a day.
    for (int step = 1; step <= 20; step++) {
      position.advance(100L * step);
      assertThat(verify(log(NONE, 0, 100L * step + 50, step * DAY / 4), DAY)).isEmpty();
    }
    assertThat(verify(log(NONE, 0, 3000, 7 * DAY), DAY))
        .as("no jump, so nothing is gone")
        .isEmpty();
    position.advance(2500);
    assertThat(verify(log(NONE, 0, 3000, 7 * DAY), DAY)).contains(Loss.COMPACTED);
  }
}
