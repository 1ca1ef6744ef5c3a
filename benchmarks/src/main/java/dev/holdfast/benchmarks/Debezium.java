package dev.holdfast.benchmarks;

import static java.util.stream.Collectors.joining;

import java.util.stream.Stream;

/** An order as a change to its user's row, in the JSON that Debezium writes for PostgreSQL. */
final class Debezium {
  private static final String ROW =
      fields("string", "user action country time") + "," + fields("double", "amount");
  private static final String TIMES = fields("int64", "ts_ms ts_us ts_ns");
  private static final String SCHEMA =
      struct(
          String.join(
              ",",
              struct(ROW, "before"),
              struct(ROW, "after"),
              struct(
                  String.join(
                      ",",
                      fields("string", "version connector name snapshot db sequence schema table"),
                      TIMES,
                      fields("int64", "txId lsn xmin")),
                  "source"),
              struct(
                  fields("string", "id")
                      + ","
                      + fields("int64", "total_order data_collection_order"),
                  "transaction"),
              fields("string", "op"),
              TIMES),
          "Envelope");
  private static final String KEY_SCHEMA = struct(fields("string", "user"), "Key");

  private Debezium() {}

  static String key(Order order) {
    return "{\"user\":\"" + order.uuid() + "\"}";
  }

  static String keyWithSchema(Order order) {
    return envelope(KEY_SCHEMA, key(order));
  }

  static String change(Order order, long number) {
    long millis = order.time().toEpochMilli();
    String times =
        "\"ts_ms\":" + millis + ",\"ts_us\":" + millis + "000,\"ts_ns\":" + millis + "000000";
    String row = order.json(order.uuid());
    return "{\"before\":"
        + (order.erases() ? row : null)
        + ",\"after\":"
        + (order.erases() ? null : row)
        + ",\"source\":{\"version\":\"3.7.1.Final\",\"connector\":\"postgresql\",\"name\":\"shop\","
        + times
        + ",\"snapshot\":\"false\",\"db\":\"shop\",\"sequence\":\"[null,\\\""
        + number
        + "\\\"]\",\"schema\":\"public\",\"table\":\"users\",\"txId\":"
        + number
        + ",\"lsn\":"
        + 200 * number
        + ",\"xmin\":null},\"transaction\":null,\"op\":\""
        + (order.erases() ? "d" : "u")
        + "\","
        + times
        + "}";
  }

  static String changeWithSchema(Order order, long number) {
    return envelope(SCHEMA, change(order, number));
  }

  private static String envelope(String schema, String payload) {
    return "{\"schema\":" + schema + ",\"payload\":" + payload + "}";
  }

  private static String struct(String fields, String name) {
    return "{\"type\":\"struct\",\"fields\":[%s],\"optional\":true,\"name\":\"shop.public.users.%s\",\"field\":\"%2$s\"}"
        .formatted(fields, name);
  }

  private static String fields(String type, String names) {
    return Stream.of(names.split(" ", -1))
        .map(name -> "{\"type\":\"%s\",\"optional\":true,\"field\":\"%s\"}".formatted(type, name))
        .collect(joining(","));
  }
}
