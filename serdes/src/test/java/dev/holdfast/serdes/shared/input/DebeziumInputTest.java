package dev.holdfast.serdes.shared.input;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DebeziumInputTest {
  private static final InputMapping ROWS = InputMapping.debezium("id").withDelta("price");

  private static Event parse(String key, String value) {
    return MappedInputTest.parse(ROWS, key, value);
  }

  private static String withSchema(String column, String payload) {
    return "{'schema':{'type':'struct','fields':[{'field':'after','type':'struct','fields':["
        + column
        + "]}]},'payload':"
        + payload
        + "}";
  }

  @ParameterizedTest
  @ValueSource(strings = {"c", "r", "u"})
  void createsReadsAndUpdatesSetTheValue(String op) {
    String change =
        "{'before':null,'after':{'id':7,'price':2.5},'op':'"
            + op
            + "','source':{'ts_ms':1000},'ts_ms':2000}";
    Event expected = Event.set("7", 2.5).withTime(Instant.ofEpochMilli(1000));
    assertThat(parse("{'id':7}", change)).isEqualTo(expected);
    assertThat(parse(null, withSchema("", change))).isEqualTo(expected);
  }

  @Test
  void deletesAndTombstonesResetAndTruncateResetsAll() {
    assertThat(parse(null, "{'before':{'id':7,'price':0},'after':null,'op':'d'}"))
        .isEqualTo(Event.reset("7"));
    assertThat(parse("{'id':7}", "{'before':null,'after':null,'op':'d'}"))
        .isEqualTo(Event.reset("7"));
    assertThat(parse("{'schema':{},'payload':{'id':7}}", null)).isEqualTo(Event.reset("7"));
    assertThat(parse("{'id':7}", "{'schema':null,'payload':null}")).isEqualTo(Event.reset("7"));
    assertThat(parse(null, "null")).isNull();
    assertThat(parse(null, "{'op':'t'}")).isEqualTo(Event.resetAll());
    assertThat(parse("{'other':7}", null)).isNull();
    assertThatThrownBy(() -> parse("{'other':7}", "{'before':{'other':7,'id':0},'op':'d'}"))
        .hasMessageContaining("not the primary key");
  }

  @Test
  void decodesADecimalIfItsScaleIsKnown() {
    // 0x3039 is 12345.
    String change = "{'after':{'id':1,'price':'MDk='},'op':'c'}";
    assertThat(
            parse(
                    null,
                    withSchema(
                        "{'field':'price','type':'bytes','name':'org.apache.kafka.connect.data.Decimal','parameters':{'scale':'2'}}",
                        change))
                .delta())
        .isEqualTo(123.45);
    assertThat(
            parse(null, "{'after':{'id':1,'price':{'scale':1,'value':'MDk='}},'op':'c'}").delta())
        .isEqualTo(1234.5);
    assertThat(parse(null, "{'after':{'id':1,'price':'12.5'},'op':'c'}").delta()).isEqualTo(12.5);
    assertThat(parse(null, "{'after':{'id':1,'price':null},'op':'c'}").delta()).isZero();
    assertThatThrownBy(() -> parse(null, change)).hasMessageContaining("decimal.handling.mode");
  }

  @ParameterizedTest
  @CsvSource({
    "io.debezium.time.Date, 20478",
    "io.debezium.time.Timestamp, 1769299200000",
    "io.debezium.time.MicroTimestamp, 1769299200000000"
  })
  void readsTemporalColumns(String type, long value) {
    String change =
        withSchema(
            "{'field':'at','name':'" + type + "'}",
            "{'after':{'id':1,'at':" + value + "},'op':'c'}");
    assertThat(
            MappedInputTest.parse(InputMapping.debezium("id").withTime("at"), null, change).time())
        .isEqualTo("2026-01-25T00:00:00Z");
  }
}
