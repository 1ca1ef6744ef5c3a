package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.holdfast.app.config.Destination;
import dev.holdfast.app.files.JsonValues;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.EventStream;
import io.javalin.http.Context;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.KafkaException;

/** The events route. */
final class EventUpload {
  private static final int MAX_LISTED = 1000;

  private final UploadSpace space = new UploadSpace();

  JsonNode handle(Pipeline pipeline, Context context) {
    List<EventStream> streams = pipeline.holdfast().streams();
    String name = context.pathParam("topic");
    Destination destination =
        Destination.find(streams, name)
            .orElseThrow(
                () -> Problem.unknown("stream", name, streams.stream().map(EventStream::name)));
    if (context.req().getContentLengthLong() > UploadSpace.MAX_BODY_BYTES) {
      throw UploadSpace.tooLarge();
    }
    try (UploadSpace.Body body = space.newBody()) {
      body.readFrom(context.req().getInputStream());
      return deliver(pipeline, destination, body.content());
    } catch (IOException e) {
      throw Problem.badRequest("the body was cut short; nothing was sent");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Problem.unavailable("the server is stopping; nothing was sent");
    }
  }

  private static JsonNode deliver(Pipeline pipeline, Destination destination, InputStream body) {
    ArrayNode rejected = Json.MAPPER.createArrayNode();
    AtomicLong rejectedCount = new AtomicLong();
    try {
      EventSender sender = pipeline.newSender(destination);
      JsonValues.read(
          body,
          sender.intake().fields(),
          (line, record) -> {
            try {
              sender.send(record.piece(true));
            } catch (Rejection rejection) {
              // An event that only some metrics reject is still sent. Its rejection is counted
              // later, when the event is read from the topic.
              if (rejection.metrics().isEmpty()) {
                pipeline
                    .monitor()
                    .rejected(destination.stream(), rejection.reason(), rejection.detail());
              }
              if (rejectedCount.incrementAndGet() <= MAX_LISTED) {
                rejected
                    .addObject()
                    .put("line", line)
                    .put("reason", rejection.reason())
                    .put("detail", rejection.detail());
              }
            }
          });
      return Json.object()
          .put("accepted", sender.finish())
          .put("rejected_count", rejectedCount.get())
          .set("rejected", rejected);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (CompletionException | KafkaException e) {
      throw Problem.unavailable(
          "Kafka did not acknowledge every event, though it may hold some: " + e.getMessage());
    }
  }
}
