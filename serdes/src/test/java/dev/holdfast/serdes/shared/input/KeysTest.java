package dev.holdfast.serdes.shared.input;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.holdfast.serdes.InputMapping;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.IntegerSerializer;
import org.apache.kafka.common.serialization.LongSerializer;
import org.apache.kafka.common.serialization.UUIDSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class KeysTest {
  private static final InputMapping BY_ID = InputMapping.json().withKey("id");
  private static final InputMapping TABLE = InputMapping.json().withTable(true);

  private static Update read(InputMapping mapping, String key, String value) {
    return new Reading(mapping).update(Reading.bytes(key), value);
  }

  static Stream<Arguments> recordKeys() {
    UUID uuid = UUID.fromString("3f6b794c-25ce-4f39-a91d-14c878c98270");
    return Stream.of(
        Arguments.of(Reading.bytes("7"), "7"),
        Arguments.of(Reading.bytes("'u7'"), "u7"),
        Arguments.of(new IntegerSerializer().serialize("", -7), "-7"),
        Arguments.of(new LongSerializer().serialize("", 0x7b0007L), "8060935"),
        Arguments.of(new UUIDSerializer().serialize("", uuid), uuid.toString()),
        Arguments.of(
            ByteBuffer.allocate(16)
                .putLong(uuid.getMostSignificantBits())
                .putLong(uuid.getLeastSignificantBits())
                .array(),
            uuid.toString()),
        Arguments.of(Reading.bytes("{'id':7}"), "7"),
        Arguments.of(Reading.bytes("\0\0\0\0\1{'id':7}"), "7"),
        Arguments.of(Reading.bytes("{'schema':{'type':'int32'},'payload':7}"), "7"),
        Arguments.of(Reading.bytes("Struct{id=7}"), "7"));
  }

  @ParameterizedTest
  @MethodSource("recordKeys")
  void aTombstoneResetsTheKeyThatTheEventsHave(byte[] recordKey, String key) {
    for (InputMapping mapping :
        List.of(InputMapping.json(), BY_ID, TABLE, TABLE.withKey("id"), InputMapping.debezium())) {
      assertThat(new Reading(mapping).update(recordKey, null).key()).isEqualTo(key);
    }
  }

  @Test
  void anEventWithNoKeyFieldKeepsItsStoredNameAndATombstoneResetsThatToo() {
    assertThat(read(InputMapping.json(), "\0\0\0\u00ff", "{}").key()).isEqualTo("0x000000ff");
    assertThat(read(InputMapping.json(), "\0\0\0\u00ff", null))
        .extracting(Update::key, Update::formerKey)
        .containsExactly("255", "0x000000ff");
  }

  @Test
  void aNamedEncodingIsNotGuessed() {
    assertThat(read(TABLE.withRecordKey(InputMapping.RecordKey.INT), "abcd", null).key())
        .isEqualTo("1633837924");
    assertThat(read(TABLE.withRecordKey(InputMapping.RecordKey.STRING), "{'id':7}", null).key())
        .isEqualTo("{\"id\":7}");
    assertThatThrownBy(() -> read(TABLE.withRecordKey(InputMapping.RecordKey.LONG), "abcd", null))
        .hasMessageContaining("a long has 8");
    assertThatThrownBy(() -> read(BY_ID.withRecordKey(InputMapping.RecordKey.NONE), "7", "{}"))
        .hasMessageContaining("missing");
  }

  @Test
  void aCompositeKeyIsTheSameInTheValueAndInTheRecordKey() {
    InputMapping composite = InputMapping.json().withCompositeKey(List.of("shop", "item"));
    assertThat(
            List.of(
                read(composite, null, "{'item':2,'shop':'a'}"),
                read(composite, "{'item':2,'shop':'a'}", null),
                read(composite, "Struct{item=2,shop=a}", null)))
        .extracting(Update::key)
        .containsOnly("a/2");
    assertThat(read(composite, null, "{'shop':'a/b','item':'c'}").key())
        .isNotEqualTo(read(composite, null, "{'shop':'a','item':'b/c'}").key());
    assertThat(read(TABLE, "{'b':2,'a':1}", "{}").key())
        .isEqualTo(read(TABLE, "Struct{a=1,b=2}", null).key());
    assertThatThrownBy(() -> read(composite, null, "{'shop':'a'}"))
        .hasMessageContaining("\"shop\" and \"item\"");
  }

  @Test
  void aFallbackKeyIsTheFirstThatHasAValue() {
    InputMapping either = InputMapping.json().withFirstKeyOf(List.of("user", "device"));
    assertThat(
            Stream.of(
                    "{'user':'u','device':'d'}",
                    "{'user':null,'device':'d'}",
                    "{'user':'','device':'d'}",
                    "{'device':'d'}")
                .map(value -> read(either, null, value).key()))
        .containsExactly("u", "d", "d", "d");
    assertThat(read(either.withTable(true), "{'device':'d'}", null).key()).isEqualTo("d");
  }

  @Test
  void aNullKeyFieldDoesNotFallBackToTheRecordKey() {
    for (InputMapping mapping :
        List.of(
            InputMapping.json(),
            InputMapping.json().withKey("key"),
            TABLE.withKey("key"),
            InputMapping.json().withFirstKeyOf(List.of("key", "other")))) {
      assertThatThrownBy(() -> read(mapping, "tenant", "{'key':null}"))
          .hasMessageContaining("is null");
    }
  }

  @Test
  void aDeleteUsesTheSpellingThatItsRowHad() {
    assertThat(
            read(InputMapping.debezium("id"), "Struct{id=7}", "{'op':'d','before':{'id':'Bw=='}}")
                .key())
        .isEqualTo("Bw==");
    assertThat(read(InputMapping.debezium("id"), "7", "{'op':'d','before':null}").key())
        .isEqualTo("7");
  }

  @Test
  void theNativeShapeTakesAnyRecordKey() {
    for (String value : Arrays.asList("{}", null)) {
      assertThat(read(InputMapping.json(), "{'a':null}", value).key()).isEqualTo("{\"a\":null}");
    }
  }
}
