package dev.holdfast.topology;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.sketches.Statistic;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A decoder of the user's own, which here reads "key amount" or, for a batch, several of those. */
class DecoderTest {
  private static final Metric SUM = Driver.metric("sum", Statistic.sum());

  private static byte[] toJson(byte[] value) {
    List<String> events =
        Stream.of(new String(value, UTF_8).split(",", -1))
            .map(event -> event.split(" ", -1))
            .map(
                parts ->
                    "{\"key\": \""
                        + parts[0]
                        + "\", \"delta\": "
                        + (parts[1].equals("-") ? null : Integer.valueOf(parts[1]))
                        + "}")
            .toList();
    return (events.size() == 1 ? events.get(0) : events.toString()).getBytes(UTF_8);
  }

  private static Driver driver(InputMapping mapping) {
    return new Driver(EventStream.of("updates", List.of(SUM)).withInput(mapping));
  }

  @Test
  void whatItCannotReadIsRejectedAsItCame() {
    try (Driver driver = driver(InputMapping.json().withDecoder(DecoderTest::toJson))) {
      driver.send("a 2", "b x", "c -1", "d 3,e 4", "f -");
      assertThat(driver.values()).containsEntry("sum", 10.0);
      assertThat(driver.rejected.readValuesToList()).containsExactly("b x", "c -1");
      assertThat(driver.latest.get("sum").exact()).isTrue();
    }
  }

  @Test
  void aChangeToATableThatItCannotReadIsADoubt() {
    try (Driver driver =
        driver(
            InputMapping.json().withTable(true).withKey("key").withDecoder(DecoderTest::toJson))) {
      driver.send("a 2", "a x");
      driver.release();
      assertThat(driver.latest.get("sum").status()).isEqualTo(Estimate.Status.DEGRADED);
    }
  }

  @Test
  void anOutageDelaysTheRecord() {
    AtomicInteger calls = new AtomicInteger();
    RecordDecoder flaky =
        value -> {
          if (calls.incrementAndGet() == 2) {
            throw new RecordDecoder.UnavailableException("a test");
          }
          return toJson(value);
        };
    try (Driver driver = driver(InputMapping.json().withDecoder(flaky))) {
      driver.send("a 1", "b 2", "c 4");
      assertThat(driver.values()).containsEntry("sum", 7.0);
      assertThat(driver.rejected.isEmpty()).isTrue();
    }
  }

  @Test
  void aRecordsKeyIsDecodedWhereItIsNeeded() {
    RecordDecoder withKeys =
        new RecordDecoder() {
          @Override
          public byte[] decodeValue(byte[] value) {
            return toJson(value);
          }

          @Override
          public byte[] decodeKey(byte[] key) {
            return Arrays.copyOfRange(key, 4, key.length);
          }
        };
    try (Driver driver = driver(InputMapping.json().withDecoder(withKeys))) {
      driver.sendKeyed("?", "a 1");
      driver.sendKeyed("?", "b 2");
      driver.sendKeyed("key:a", null);
      driver.sendKeyed("?", null);
      assertThat(driver.values()).containsEntry("sum", 2.0);
      assertThat(driver.rejections("reason")).containsExactly("bad_key");
    }
  }
}
