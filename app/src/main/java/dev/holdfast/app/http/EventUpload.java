package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.holdfast.app.kafka.Delivery;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.serdes.internal.Lines;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.topology.EventStream;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.KafkaException;

/** One request to the events route. */
final class EventUpload {
  static final int MOST_BODY_BYTES = 16 << 20;

  private static final int MOST_LISTED = 1000;

  private EventUpload() {}

  static JsonNode handle(Pipeline pipeline, Context context) {
    List<EventStream> streams = pipeline.holdfast().streams();
    String topic = context.pathParam("topic");
    EventStream stream =
        streams.stream()
            .filter(known -> known.topic().equals(topic))
            .findFirst()
            .orElseThrow(
                () -> Problem.unknown("stream", topic, streams.stream().map(EventStream::topic)));
    Delivery delivery = pipeline.deliverTo(stream);
    ArrayNode rejected = Json.MAPPER.createArrayNode();
    AtomicLong rejectedCount = new AtomicLong();
    try {
      Lines.read(
          new ByteArrayInputStream(body(context)),
          (line, bytes) -> {
            try {
              delivery.send(bytes);
            } catch (Rejection rejection) {
              if (rejectedCount.incrementAndGet() <= MOST_LISTED) {
                rejected
                    .addObject()
                    .put("line", line)
                    .put("reason", rejection.reason())
                    .put("detail", rejection.detail());
              }
            }
          });
      return Json.object()
          .put("accepted", delivery.finish())
          .put("rejected_count", rejectedCount.get())
          .set("rejected", rejected);
    } catch (IOException e) {
      throw Problem.badRequest("the body cannot be read: " + e.getMessage());
    } catch (CompletionException | KafkaException e) {
      throw Problem.unavailable(
          "Kafka did not acknowledge every event, though it may hold some: " + e.getMessage());
    }
  }

  /** Read whole before anything is sent, so that a body cut short or too long sends nothing. */
  private static byte[] body(Context context) throws IOException {
    if (context.req().getContentLengthLong() <= MOST_BODY_BYTES) {
      byte[] body = context.req().getInputStream().readNBytes(MOST_BODY_BYTES + 1);
      if (body.length <= MOST_BODY_BYTES) {
        return body;
      }
    }
    throw new Problem(
        HttpStatus.CONTENT_TOO_LARGE,
        "the body is past the limit of " + MOST_BODY_BYTES + " bytes; nothing was sent");
  }
}
