package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NativeInputTest {
  private static Event parse(String json) {
    return new NativeEvents().read(json.replace('\'', '"').getBytes(UTF_8));
  }

  @Test
  void readsEveryField() {
    assertThat(
            parse(
                "{'op':'inc','key':'u17','delta':2.5,'labels':{'country':'PT','n':7},'time':'2026-01-05T10:00:00Z','other':[{}]}"))
        .isEqualTo(
            Event.inc("u17", 2.5)
                .withLabels(Map.of("country", "PT", "n", "7"))
                .withTime(Instant.parse("2026-01-05T10:00:00Z")));
    assertThat(parse("{'Key':9007199254740993,'DELTA':'2'}"))
        .isEqualTo(Event.inc("9007199254740993", 2));
    assertThat(parse("{'op':'delete','key':'a','delta':null}")).isEqualTo(Event.reset("a"));
  }

  @Test
  void aBinaryRecordKeyIsNamedInHexadecimal() {
    assertThat(new Reading(InputMapping.json()).event("\0\u00ff", null))
        .isEqualTo(Event.reset("0x00ff"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'key':'a'                          | malformed  | not valid JSON
      ``                                  | malformed  | JSON object
      [1]                                 | malformed  | JSON object
      {'key':'a'} {'key':'b'}             | malformed  | more JSON
      {'key':'a','key':'b'}               | malformed  | twice
      {'key':'a','delta':NaN}             | malformed  | NaN
      {'op':'add','key':'a'}              | bad_op     | "add"
      {'op':'a\\nb','key':'a'}            | bad_op     | "a\\u000ab"
      {'all':true}                        | bad_op     | reset
      {'delta':1}                         | bad_key    | missing
      {'key':''}                          | bad_key    | empty
      {'key':{'id':1}}                    | bad_key    | string or a number
      {'key':'\\ud800'}                   | bad_key    | Unicode
      {'op':'reset','key':'a','all':true} | bad_key    | only one
      {'key':'a','delta':-1}              | bad_delta  | negative
      {'key':'a','delta':1e999}           | bad_delta  | finite
      {'key':'a','delta':'Infinity'}      | bad_delta  | number
      {'key':'a','delta':true}            | bad_delta  | number
      {'key':'a','delta':null}            | bad_delta  | null
      {'key':'a','labels':['x']}          | bad_labels | object
      {'key':'a','time':'noon'}           | bad_time   | "noon"
      """)
  void rejectsWithTheCause(String json, String reason, String cause) {
    assertThatThrownBy(() -> parse(json))
        .hasMessageContaining(cause)
        .extracting(e -> ((Rejection) e).reason())
        .isEqualTo(reason);
  }

  @Test
  void rejectsBytesThatAreNotUtf8() {
    byte[] latin = "{\"key\":\"é\"}".getBytes(StandardCharsets.ISO_8859_1);
    assertThatThrownBy(() -> new NativeEvents().read(latin)).hasMessageContaining("UTF-8");
  }
}
