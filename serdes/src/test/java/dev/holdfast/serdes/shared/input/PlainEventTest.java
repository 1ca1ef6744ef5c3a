package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Event;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class PlainEventTest {
  private static final List<String> PARTS =
      List.of(
          "{",
          "}",
          ",",
          ", ",
          ":",
          ": ",
          " ",
          "\"op\"",
          "\"key\"",
          "\"delta\"",
          "\"inc\"",
          "\"delete\"",
          "\"set\"",
          "\"dec\"",
          "\"é\"",
          "\"a\\\"b\"",
          "\"\"",
          "\"",
          "0",
          "7",
          ".",
          "10",
          "e",
          "-");

  @Test
  void whateverItReadsTheFullParserReadsAlike() {
    NativeEvents reader = new NativeEvents();
    SplittableRandom random = new SplittableRandom(1);
    int shortcuts = 0;
    for (int trial = 0; trial < 200_000; trial++) {
      List<String> parts =
          new ArrayList<>(
              List.of(
                  "{",
                  "\"op\"",
                  ":",
                  PARTS.get(10 + random.nextInt(4)),
                  ", ",
                  "\"key\"",
                  ": ",
                  "\"k}\"",
                  ",",
                  "\"delta\"",
                  ":",
                  "" + (random.nextLong() >>> random.nextInt(20, 64)),
                  ".",
                  "" + random.nextInt(10_000),
                  "}"));
      for (int edits = random.nextInt(3); edits > 0; edits--) {
        int at = random.nextInt(parts.size());
        parts.subList(at, Math.min(parts.size(), at + random.nextInt(5))).clear();
        parts.add(at, random.nextBoolean() ? "" : PARTS.get(random.nextInt(PARTS.size())));
      }
      String json = String.join("", parts);
      Event quick = PlainEvent.parse(json.getBytes(UTF_8));
      if (quick != null) {
        shortcuts++;
        // A trailing space keeps the shortcut out.
        assertThat(reader.read((json + " ").getBytes(UTF_8))).as(json).isEqualTo(quick);
      }
    }
    assertThat(shortcuts).isBetween(50_000, 150_000);
  }
}
