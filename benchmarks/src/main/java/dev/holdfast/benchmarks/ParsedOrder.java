package dev.holdfast.benchmarks;

import com.fasterxml.jackson.core.JsonParser;
import dev.holdfast.serdes.shared.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;

/** What a peer needs of an order, read with Jackson's streaming parser. */
record ParsedOrder(boolean erases, String country, long millis) {
  static ParsedOrder of(byte[] json) {
    boolean erases = false;
    String country = "";
    long millis = 0;
    try (JsonParser parser = Json.MAPPER.createParser(json)) {
      parser.nextToken();
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        parser.nextToken();
        switch (name) {
          case "action" -> erases = parser.getText().equals("erase");
          case "country" -> country = parser.getText();
          case "time" -> millis = Instant.parse(parser.getText()).toEpochMilli();
          default -> parser.skipChildren();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new ParsedOrder(erases, country, millis);
  }
}
