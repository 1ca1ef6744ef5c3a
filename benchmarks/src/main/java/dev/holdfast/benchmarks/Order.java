package dev.holdfast.benchmarks;

import dev.holdfast.serdes.Event;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/** A user's purchase, or the user's erasure, in each of the shapes that producers write. */
record Order(long user, boolean erases, int cents, int place, Instant time) {
  static final String CSV_HEADER = "user,action,amount,country,time";
  static final List<String> COUNTRIES =
      List.of("US IN BR DE GB FR JP MX ES IT CA NL PL AU SE PT TR KR ZA NG".split(" "));
  static final Schema AVRO =
      SchemaBuilder.record("Order")
          .fields()
          .requiredString("user")
          .requiredString("action")
          .requiredDouble("amount")
          .requiredString("country")
          .name("time")
          .type(
              org.apache.avro.LogicalTypes.timestampMillis()
                  .addToSchema(Schema.create(Schema.Type.LONG)))
          .noDefault()
          .endRecord();

  /** A UUID, as user and session ids mostly are. */
  String uuid() {
    return new UUID(HashCommon.murmurHash3(user + 1), HashCommon.murmurHash3(~user)).toString();
  }

  String action() {
    return erases ? "erase" : "buy";
  }

  String amount() {
    return BigDecimal.valueOf(cents, 2).toString();
  }

  /** The country of rank n has a share that falls as 1 / n. */
  String country() {
    return COUNTRIES.get(
        (int) Math.pow(COUNTRIES.size() + 1, (double) place / Integer.MAX_VALUE) - 1);
  }

  /** The native shape, with no label and no time. */
  Event bare() {
    return erases ? Event.reset(uuid()) : Event.inc(uuid(), 1 + cents % 9);
  }

  /** The same, in one of so many groups of equal size. */
  Event among(int groups) {
    return bare().withLabels(Map.of("shop", "s" + place % groups));
  }

  String json(String key) {
    return "{\"user\":\""
        + key
        + "\",\"action\":\""
        + action()
        + "\",\"amount\":"
        + amount()
        + ",\"country\":\""
        + country()
        + "\",\"time\":\""
        + time
        + "\"}";
  }

  /** The same, at one of 1,000 shops and one of 10,000 tills. */
  String jsonWithShop() {
    return "{\"shop\":"
        + place % 1000
        + ",\"till\":"
        + place % 10_000
        + ","
        + json(uuid()).substring(1);
  }

  String csv(String key) {
    return String.join(",", key, action(), amount(), country(), time.toString());
  }

  byte[] avro() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    Encoder out = EncoderFactory.get().directBinaryEncoder(bytes, null);
    try {
      out.writeString(uuid());
      out.writeString(action());
      out.writeDouble(cents / 100.0);
      out.writeString(country());
      out.writeLong(time.toEpochMilli());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }
}
