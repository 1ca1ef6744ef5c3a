package dev.holdfast.serdes;

import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.NativeEvents;
import java.util.function.Function;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

/** Kafka serdes for Holdfast's JSON. Record keys are plain strings. Null stays null. */
public final class HoldfastSerdes {
  /** Kafka Streams shares one serde among its threads. */
  private static final ThreadLocal<NativeEvents> READER =
      ThreadLocal.withInitial(NativeEvents::new);

  private HoldfastSerdes() {}

  public static Serde<Event> event() {
    return serde(EventJson::write, bytes -> READER.get().read(bytes));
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
