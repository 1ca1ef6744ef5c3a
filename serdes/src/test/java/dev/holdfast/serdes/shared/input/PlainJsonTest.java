package dev.holdfast.serdes.shared.input;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import java.math.BigDecimal;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Random records, valid and not, go through the quick reader and through each decoder's own way.
 */
class PlainJsonTest {
  private static final List<String> NAMES =
      List.of(
          "key",
          "delta",
          "labels",
          "user",
          "id",
          "country",
          "amount",
          "op",
          "time",
          "user.id",
          "Key",
          " op",
          "COUNTRY",
          "x",
          "a rather long name indeed",
          "source",
          "schema",
          "payload",
          "all",
          "scale",
          "value",
          "é",
          "\\u006bey",
          "");
  private static final List<String> SCALARS =
      List.of(
          "'u1'",
          "'inc'",
          "'reset'",
          "'PT'",
          "''",
          "'2026-01-05T10:00:00Z'",
          "'Ã©'",
          "'é'",
          "'a\\'b'",
          "'\\ud800'",
          "'\\u12'",
          "'\\x'",
          "'\t'",
          "'12345678'",
          "'123456789'",
          "7",
          "0",
          "-0",
          "-0.0",
          "-0.5",
          "12.50",
          "0.000001",
          "0.0000001",
          "0.000000",
          "0.0000000",
          "1e3",
          "1E+400",
          "1e99999999999",
          "01",
          "1.",
          "-",
          "123456789012345678901234567890",
          "true",
          "false",
          "null",
          "nul");
  private static final List<String> DAMAGE =
      List.of("", ",", ":", "{", "}", "[", "]", "'", " ", "\n", "\0", "\f", "x");

  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void aMappedRecordIsReadAlikeBothWays() {
    Fields fields =
        new Fields(InputMapping.json().withKey("user.id").withDelta("amount").withTime("time"));
    fields.use(Field.Role.LABEL, "country");
    fields.use(Field.Role.FILTER, "labels.user.id");
    fields.marker("source");
    JsonDecoder decoder = new JsonDecoder(fields, fields.columns());
    compare(fields, Row.Kind.MAPPED, decoder, decoder::decodeTree);
  }

  @Test
  void aNativeRecordIsReadAlikeBothWays() {
    Fields fields = new Fields(InputMapping.json());
    fields.use(Field.Role.LABEL, "country");
    fields.use(Field.Role.NUMBER, "amount");
    fields.use(Field.Role.FILTER, "key");
    fields.marker("source");
    NativeDecoder decoder = new NativeDecoder(fields);
    compare(fields, Row.Kind.NATIVE, decoder, decoder::decodeStream);
  }

  private void compare(Fields fields, Row.Kind kind, Decoder decoder, Decoder ownWay) {
    int quick = 0;
    for (int trial = 0; trial < 40_000; trial++) {
      StringBuilder json = new StringBuilder(object(0));
      if (random.nextInt(8) == 0) {
        int at = random.nextInt(json.length());
        json.replace(at, at + random.nextInt(2), oneOf(DAMAGE));
      }
      byte[] bytes = Reading.bytes(json.toString());
      Row row = new Row(kind, fields.slots());
      Object found = outcome(fields, decoder, bytes, row);
      if (row.isUnicode) {
        quick++;
        assertThat(found)
            .as(json.toString())
            .isEqualTo(outcome(fields, ownWay, bytes, new Row(kind, fields.slots())));
      }
    }
    assertThat(quick).isGreaterThan(10_000);
  }

  /** The wanted values, with the native amount as the number that it spells. */
  private static Object outcome(Fields fields, Decoder decoder, byte[] bytes, Row row) {
    try {
      decoder.decode(bytes, row);
    } catch (Rejection rejection) {
      return rejection.detail();
    }
    return Stream.concat(
            Stream.of(row.kind),
            fields.columns().stream()
                .map(
                    field ->
                        field.equals(fields.own.delta())
                                && row.get(field) instanceof String text
                                && Amounts.isNumber(text)
                            ? Double.valueOf(text)
                            : row.get(field)))
        .toList();
  }

  private String object(int depth) {
    return Stream.generate(() -> likely(NAMES))
        .limit(random.nextInt(4))
        .map(
            name ->
                "'"
                    + name
                    + (random.nextInt(9) == 0 ? "' : " : "':")
                    + (name.matches("labels|user") && random.nextInt(4) > 0
                        ? object(depth + 1)
                        : value(depth)))
        .collect(joining(random.nextInt(9) == 0 ? ", " : ",", "{", "}"));
  }

  private String value(int depth) {
    int kind = depth > 3 ? 9 : random.nextInt(12);
    if (kind == 0) {
      return object(depth + 1);
    }
    return kind == 1
        ? Stream.generate(() -> value(depth + 1))
            .limit(random.nextInt(3))
            .collect(joining(",", "[", "]"))
        : likely(SCALARS);
  }

  /** The early choices come more often, so that most records are valid. */
  private String likely(List<String> choices) {
    return oneOf(
        choices.subList(0, random.nextBoolean() ? choices.size() : Math.min(7, choices.size())));
  }

  private String oneOf(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @Test
  void namesThatNeverRepeatAreNotAllRemembered() {
    Fields fields = new Fields(InputMapping.json());
    PlainJson reader = new PlainJson(fields.columns());
    long read =
        IntStream.range(0, 5000)
            .filter(
                i ->
                    reader.read(
                        Reading.bytes("{'key':'k','n" + i + "':1}"),
                        new Row(Row.Kind.NATIVE, fields.slots())))
            .count();
    assertThat(read).isEqualTo(999);
  }

  @Test
  void aShortAmountIsTheNumberThatItSpells() {
    for (int trial = 0; trial < 50_000; trial++) {
      String text =
          BigDecimal.valueOf(random.nextLong() >>> random.nextInt(8, 64), random.nextInt(12))
              .toPlainString();
      assertThat(Double.toString(Amounts.parseShort(text)))
          .as(text)
          .isEqualTo(text.length() > 15 ? "NaN" : Double.valueOf(text).toString());
    }
  }

  @Test
  void anEnvelopeIsReadAlikeOnceItsSchemaIsKnown() {
    Fields fields = new Fields(InputMapping.json().withKey("id").withDelta("amount"));
    JsonDecoder decoder = new JsonDecoder(fields, fields.columns());
    for (int trial = 0; trial < 3000; trial++) {
      String start =
          "{'schema':{'fields':[{'field':'amount','name':'org.apache.kafka.connect.data.Decimal','parameters':{'scale':"
              + random.nextInt(3)
              + "}}]},'payload':";
      byte[] bytes =
          Reading.bytes(
              start
                  + (random.nextBoolean() ? "{'id':1,'amount':'BNI='}" : value(0))
                  + oneOf(List.of("}", "}", "", "}}", " }", ",'id':2}")));
      Fields alike = new Fields(fields.mapping());
      JsonDecoder unknowing = new JsonDecoder(alike, alike.columns());
      assertThat(
              outcome(fields, decoder, bytes, new Row(Row.Kind.MAPPED, fields.slots())).toString())
          .isEqualTo(
              outcome(alike, unknowing, bytes, new Row(Row.Kind.MAPPED, alike.slots())).toString());
    }
  }
}
