package dev.holdfast.serdes;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.internal.EstimateJson;
import dev.holdfast.serdes.internal.EventJson;
import dev.holdfast.serdes.internal.EventParser;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.serdes.internal.Rejection;
import java.util.function.Function;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

/** Kafka serdes for Holdfast's JSON. Record keys are plain strings. Null stays null. */
public final class HoldfastSerdes {
  private HoldfastSerdes() {}

  public static Serde<Event> event() {
    EventParser parser = new EventParser(InputMapping.json());
    return serde(EventJson::write, bytes -> requireNonNull(parser.parse(null, bytes)));
  }

  public static Serde<Estimate> estimate() {
    return serde(estimate -> Json.bytes(EstimateJson.write(estimate)), EstimateJson::read);
  }

  private static <T> Serde<T> serde(Function<T, byte[]> write, Function<byte[], T> read) {
    return Serdes.serdeFrom(
        (topic, value) -> value == null ? null : write.apply(value),
        (topic, bytes) -> {
          try {
            return bytes == null ? null : read.apply(bytes);
          } catch (Rejection | IllegalArgumentException e) {
            throw new SerializationException(e.getMessage(), e);
          }
        });
  }
}
