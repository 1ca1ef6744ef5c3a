package dev.holdfast.app.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class RejectionsTest {
  @Test
  void theLatestCauseIsForgottenAfterAnHourAndTheCountStays() {
    Rejections rejections = new Rejections();
    Instant later = Instant.EPOCH.plusSeconds(60);
    rejections.add("s", "bad_key", "first", Instant.EPOCH);
    rejections.add("s", "late", "ann is late", Instant.EPOCH);
    rejections.add("s", "bad_key", "second", later);

    assertThat(rejections.all(Instant.EPOCH.plusSeconds(3601)))
        .containsExactly(
            new Rejections.Counted("s", "bad_key", 2, later, "second"),
            new Rejections.Counted("s", "late", 1, Instant.EPOCH, ""));
  }
}
