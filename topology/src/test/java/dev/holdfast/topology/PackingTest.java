package dev.holdfast.topology;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.holdfast.sketches.Statistic;
import org.apache.kafka.streams.test.TestRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class PackingTest {
  private final Driver driver = new Driver(Driver.metric("sum", Statistic.sum()));

  @AfterEach
  void close() {
    driver.close();
  }

  @Test
  void eachLineIsAcceptedOrRejectedAloneAndInOrder() {
    driver.send(
        "{'key':'a'\n{'key':'a','delta':2}\r\n\n{'op':'reset','key':'a'}\n{'key':'a','delta':-1}\n{'key':'a','delta':4}\n");
    assertThat(driver.values()).containsEntry("sum", 4.0);
    assertThat(driver.rejected.readRecordsToList())
        .extracting(
            TestRecord::value,
            record -> new String(record.headers().lastHeader("holdfast.line").value(), UTF_8))
        .containsExactly(tuple("{\"key\":\"a\"", "1"), tuple("{\"key\":\"a\",\"delta\":-1}", "5"));
  }

  @Test
  void oneEventSpreadOverLinesIsNoPack() {
    driver.send(
        "{\n  'key': 'a',\n  'delta': 2\n}\n",
        "{'key':'b','other':\n{'key':'inner','delta':100}\n}",
        "{\n  'key': 'broken',\n  'list': [\n    {'key':'inner','delta':100}\n");
    driver.send("{'key':'cut short','items':[\n{'key':'inner','delta':100}\n");
    assertThat(driver.values()).containsEntry("sum", 3.0);
    assertThat(driver.rejections("reason")).containsExactly("malformed", "malformed");
  }
}
