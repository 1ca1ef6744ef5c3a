package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.testdata.Fuzzer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Random tables in every feed and encoding, against the answers of the H2 database. */
class SqlTest {
  static Stream<Arguments> formats() {
    return Stream.of(FeedWriter.Format.values())
        .flatMap(
            format ->
                Stream.of(Encoder.Encoding.values())
                    .map(encoding -> Arguments.of(format, encoding)));
  }

  @ParameterizedTest
  @MethodSource("formats")
  void everyMetricEqualsItsQuery(FeedWriter.Format format, Encoder.Encoding encoding)
      throws Exception {
    for (int seed = 0; seed < 2; seed++) {
      try (Trial trial = new Trial(format, encoding, seed, UnaryOperator.identity())) {
        trial.table.snapshot(15);
        for (int round = 0; round < 3; round++) {
          trial.table.change(100, true);
          assertThat(trial.values()).as(trial.yaml).isEqualTo(trial.table.answers());
          assertThat(trial.replayed.estimates.values()).allMatch(Estimate::exact);
        }
        assertThat(trial.replayed.rejections)
            .allMatch(detail -> detail.contains("must not be negative"));
        assertThat(trial.replayed.notices).allMatch(notice -> notice.kind().equals("spelling"));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"TOMBSTONE, table: true, op: {always: set}", "MAXWELL, ', source_table: orders', ''"})
  void misreadTheyDoNot(FeedWriter.Format format, String right, String wrong) throws Exception {
    try (Trial trial =
        new Trial(format, Encoder.Encoding.JSON, 1, input -> input.replace(right, wrong))) {
      trial.table.change(300, false);
      assertThat(trial.values()).isNotEqualTo(trial.table.answers());
    }
  }

  /** Whatever damage does to a change, it is counted or rejected with a cause on one line. */
  @ParameterizedTest
  @MethodSource("formats")
  void aDamagedChangeIsRejectedWithItsCause(FeedWriter.Format format, Encoder.Encoding encoding)
      throws Exception {
    try (Trial trial = new Trial(format, encoding, 2, UnaryOperator.identity())) {
      Fuzzer fuzzer = new Fuzzer(1);
      // A registry's id is left alone, since each new one would be looked up.
      int id = trial.encoder.input().isEmpty() ? 0 : Frame.BYTES;
      trial.damage =
          value -> {
            int kept = Math.min(id, value.length);
            byte[] rest = fuzzer.damage(Arrays.copyOfRange(value, kept, value.length));
            return ByteBuffer.allocate(kept + rest.length).put(value, 0, kept).put(rest).array();
          };
      trial.table.change(150, true);
      trial.values();
      assertThat(trial.replayed.rejections)
          .hasSizeGreaterThan(30)
          .allMatch(detail -> detail.length() > 12 && detail.lines().count() == 1)
          .noneMatch(detail -> detail.contains("java."));
      assertThat(trial.replayed.estimates.values()).noneMatch(Estimate::exact);
    }
  }

  private static final class Trial implements AutoCloseable {
    final Encoder encoder;
    final RandomTable table;
    final String yaml;
    final Replayed replayed;
    UnaryOperator<byte[]> damage = UnaryOperator.identity();

    Trial(
        FeedWriter.Format format,
        Encoder.Encoding encoding,
        int seed,
        UnaryOperator<String> editInput)
        throws IOException, SQLException {
      encoder = new Encoder(encoding);
      FeedWriter feed = new FeedWriter(format, this::send);
      table = new RandomTable((format.name() + encoding.name() + seed).hashCode(), feed);
      String input =
          editInput.apply(feed.input(seed % 2 == 0)) + encoder.input() + ", " + Orders.INPUT;
      yaml = "input: {" + input + "}, " + SqlMetric.yaml(table.metrics);
      replayed = new Replayed(yaml);
    }

    private void send(JsonNode key, JsonNode value) {
      replayed.apply(
          new RawRecord(
              encoder.encode(key), value == null ? null : damage.apply(encoder.encode(value))));
    }

    Map<String, Double> values() {
      // An average that has lost its last row is not printed again.
      replayed.estimates.clear();
      return SqlMetric.rounded(replayed.values());
    }

    @Override
    public void close() throws SQLException {
      table.close();
      encoder.close();
    }
  }
}
