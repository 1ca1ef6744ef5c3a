package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.app.config.Configuration;
import dev.holdfast.serdes.shared.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.avro.Schema;
import org.apache.avro.file.DataFileWriter;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each suggested configuration is run, as it is, on the file that it was made for. */
class InspectTest {
  @TempDir Path directory;

  private Path file(String header, IntFunction<String> line) throws IOException {
    return Files.writeString(
        directory.resolve("my data.txt"),
        (header + IntStream.range(0, 60).mapToObj(line).collect(joining("\n"))).replace('\'', '"'));
  }

  private Map<String, Double> answers(Path file) throws IOException {
    Run inspection = Run.of("inspect", file);
    assertThat(inspection.err()).contains("The configuration takes all").doesNotContain("notice:");
    // The metrics that are commented out must work too.
    Configuration.parse(inspection.out().replace("# - {", "- {").replace("# op:", "op:"), Map.of());
    Run replay =
        Run.of(
            "replay",
            file,
            "--config",
            Files.writeString(directory.resolve("c.yaml"), inspection.out()));
    assertThat(replay.err()).as(inspection.out()).isEmpty();
    return replay.values();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "deleted",
        "account_deleted",
        "user.removed",
        "DELETE_ACCOUNT",
        "accountDeleted",
        "deleteUser",
        "UserErased"
      })
  void deletesAreMappedToEraseAndWarnedOf(String delete) throws IOException {
    Run run =
        Run.of(
            "inspect",
            file(
                "user,event_type,plan\n",
                i ->
                    "u%s,%s,p%s"
                        .formatted(
                            i % 20, i == 59 ? delete : i < 30 ? "undeleted" : "view", i % 3)));
    assertThat(run.out())
        .contains(delete + ": erase", "undeleted: inc", "view: inc", "group_by: [plan]");
    assertThat(run.err()).contains("warning: some values of \"event_type\" look like deletes");
  }

  @Test
  void anOpFieldThatHoldsEraseIsNamed() throws IOException {
    Path file = file("user,op\n", i -> "u" + i % 20 + "," + (i < 59 ? "inc" : "erase"));
    assertThat(answers(file)).containsEntry("distinct_user", 19.0);
  }

  @Test
  void eventsAreCountedByTheirUserAndNotByTheirOwnId() throws IOException {
    Path file =
        file(
            "",
            i ->
                "{'id':'e%s','user':{'id':%s},'ts':%s,'geo':{'country':'%s'},'amount':%s}"
                    .formatted(
                        i,
                        i % 20,
                        1767607200000L + i,
                        i % 2 == 0 ? "PT" : "NO",
                        i == 0 ? "null" : i == 1 ? "-1.5" : "2"));
    assertThat(answers(file))
        .isEqualTo(
            Map.of(
                "distinct_user_id",
                20.0,
                "distinct_user_id_by_geo_country?geo.country=PT",
                10.0,
                "distinct_user_id_by_geo_country?geo.country=NO",
                10.0,
                "total_amount",
                114.5,
                "average_amount",
                114.5 / 59,
                "events",
                60.0));
    assertThat(Run.of("inspect", file).err())
        .contains("JSON")
        .containsPattern("user.id +integer +100% +20 ")
        .containsPattern("ts +time")
        .containsPattern("amount +number +98%");
  }

  @Test
  void currenciesAreKeptApartAndADueDateIsNotTheTime() throws IOException {
    Path file =
        file(
            "",
            i ->
                "{'user':1,'due':'2999-01-01','amount':1,'currency':'%s'}"
                    .formatted(i < 20 ? "EUR" : "JPY"));
    assertThat(answers(file)).containsEntry("total_amount?currency=EUR", 20.0);
    assertThat(Run.of("inspect", file).out()).doesNotContain("time:");
  }

  @Test
  void aCsvHeaderIsFoundUnderATitle() throws IOException {
    assertThat(
            answers(file("Sales, 2026\n\nCustomer ID;no;Net: amount\n", i -> i % 7 + ";yes;1,5")))
        .isEqualTo(
            Map.of(
                "distinct_customer_id",
                7.0,
                "total_net_amount",
                90.0,
                "average_net_amount",
                1.5,
                "events",
                60.0));
  }

  @Test
  void aStrayValueDoesNotHideAnAmount() throws IOException {
    Run run = Run.of("inspect", file("user,amount\n", i -> i + "," + (i == 0 ? "n/a" : i)));
    assertThat(run.out()).contains("delta: amount");
    assertThat(run.err()).contains("rejects 1 of", "n/a");
  }

  @Test
  void aDebeziumFileGetsAKeyThatTellsItsRowsApart() throws IOException {
    Path file =
        file(
            "",
            i ->
                i < 50
                    ? "{'op':'c','source':{'db':'d'},'before':null,'after':{'shop':%s,'id':%s,'amount':'1.50'}}"
                        .formatted(i % 2, i / 2)
                    : "{'op':'d','source':{'db':'d'},'before':{'shop':0,'id':%s},'after':null}"
                        .formatted(i - 50));
    assertThat(answers(file))
        .isEqualTo(Map.of("rows", 40.0, "total_amount", 60.0, "average_amount", 1.5));
  }

  @ParameterizedTest
  @EnumSource(names = {"DEBEZIUM", "MAXWELL", "CANAL", "OGG", "DMS", "CHANGE_STREAM"})
  void aFeedIsRecognisedWithItsKeyAndItsBusiestTable(FeedWriter.Format format) throws IOException {
    StringBuilder lines = new StringBuilder();
    FeedWriter feed = new FeedWriter(format, (key, value) -> lines.append(value).append('\n'));
    IntFunction<ObjectNode> row =
        i -> Json.object().put("shop", i % 2).put("id", i / 2).put("amount", 2);
    IntStream.range(0, 50).forEach(i -> feed.write(FeedWriter.Op.INSERT, null, row.apply(i)));
    IntStream.range(0, 9)
        .forEach(
            i -> feed.write(FeedWriter.Op.UPDATE, row.apply(i), row.apply(i).put("amount", 3)));
    IntStream.range(40, 50).forEach(i -> feed.write(FeedWriter.Op.DELETE, row.apply(i), null));
    feed.flush();
    assertThat(answers(Files.writeString(directory.resolve("feed.json"), lines)))
        .isEqualTo(Map.of("rows", 40.0, "total_amount", 89.0, "average_amount", 89.0 / 40));
  }

  @Test
  void anUnknownEnvelopeIsNotSummed() throws IOException {
    Run run =
        Run.of(
            "inspect",
            file(
                "",
                i ->
                    "{'kind':'%s','table':'t','row':{'id':%s,'amount':5}}"
                        .formatted(i < 50 ? "insert" : "update", i % 50)));
    assertThat(run.err()).contains("an envelope that Holdfast does not know");
    assertThat(run.out()).doesNotContain("statistic: sum");
  }

  @Test
  void repeatedEventIdsGetAWarning() throws IOException {
    String event = "{'event_id':'e%s','user':1,'amount':1}";
    assertThat(Run.of("inspect", file("", i -> event.formatted(i % 55))).err())
        .contains("event ids repeat: 5 of 60", "op: {always: set}");
    assertThat(Run.of("inspect", file("", event::formatted)).err()).doesNotContain("warning");
  }

  @Test
  void otherTablesAreRecognisedByTheirMarks() throws IOException {
    assertThat(answers(file("", i -> "{'id':%s,'__deleted':'%s'}".formatted(i % 50, i >= 50))))
        .isEqualTo(Map.of("rows", 40.0));
    assertThat(
            answers(
                file(
                    "",
                    i ->
                        "{'order_id':%s,'action':'%s'}"
                            .formatted(i % 50, i >= 50 ? "deleted" : "created"))))
        .isEqualTo(Map.of("rows", 40.0));
  }

  @Test
  void aBatchIsOpenedAndAMissingUserFallsBack() throws IOException {
    assertThat(
            answers(
                file(
                    "",
                    i ->
                        "{'batch':[{'userId':'u%s','anonymousId':'x'},{'anonymousId':'a%s'}]}"
                            .formatted(i % 9, i % 4))))
        .containsEntry("keys", 13.0);
  }

  @Test
  void holdfastsOwnShapeNeedsNoMapping() throws IOException {
    assertThat(
            answers(
                file(
                    "",
                    i -> i < 59 ? "{'key':%s,'delta':2}".formatted(i) : "{'op':'reset','key':0}")))
        .isEqualTo(
            Map.of("keys", 58.0, "total_delta", 116.0, "average_delta", 2.0, "events", 58.0));
    assertThat(answers(file("", i -> "{'key':1,'op':'%s'}".formatted(i < 40 ? "inc" : "dec"))))
        .isEqualTo(Map.of("net", 20.0));
  }

  @Test
  void namesFromTheDataStayText() throws IOException {
    Path file =
        file(
            "",
            i -> "{'a: [b] #\\'id':%s,'${HOME} user':%s,'x\\n\\u001b user':1}".formatted(i % 5, i));
    assertThat(answers(file)).containsValue(5.0);
    assertThat(Run.of("inspect", file).err()).doesNotContain("\u001b");
  }

  @Test
  void anArraysNameIsNoVariable() throws IOException {
    assertThat(Run.of("inspect", file("", i -> "{'n':'a','${HOME}':[{'user':1}]}")).out())
        .contains("key: \"n\"")
        .doesNotContain("HOME");
  }

  @Test
  void anAvroContainerIsReadLikeAnyFile() throws IOException {
    Schema schema =
        new Schema.Parser()
            .parse(
                "{'type':'record','name':'V','fields':[{'name':'user_id','type':'long'},{'name':'amount','type':['null','double']}]}"
                    .replace('\'', '"'));
    Path file = directory.resolve("visits.avro");
    try (var writer =
        new DataFileWriter<GenericRecord>(new GenericDatumWriter<>(schema))
            .create(schema, file.toFile())) {
      for (long i = 0; i < 60; i++) {
        writer.append(
            new GenericRecordBuilder(schema)
                .set("user_id", i % 6)
                .set("amount", i < 10 ? null : 0.5)
                .build());
      }
    }
    assertThat(answers(file))
        .isEqualTo(
            Map.of(
                "distinct_user_id",
                6.0,
                "total_amount",
                25.0,
                "average_amount",
                0.5,
                "events",
                60.0));
    Files.write(file, Arrays.copyOf(Files.readAllBytes(file), (int) Files.size(file) - 1));
    assertThat(Run.of("replay", file, "--key", "user_id").err())
        .contains("record 1: the Avro file is cut short");
  }

  @Test
  void secretsOfTheGivenConfigurationAreNotPrinted() throws IOException {
    Path given =
        Files.writeString(
            directory.resolve("given.yaml"),
            "streams: [{topic: t, input: {schema_registry: {url: 'http://127.0.0.1:1', user: u, password: hunter2, headers: {X-Api-Key: hunter2}}}}]");
    Run run = Run.of("inspect", file("", i -> "{'user':1}"), "--config", given);
    assertThat(run.out())
        .contains("Set SCHEMA_REGISTRY_PASSWORD", "password: \"${SCHEMA_REGISTRY_PASSWORD}\"");
    assertThat(run.out() + run.err()).doesNotContain("hunter2");
  }

  @Test
  void aFileWithNothingToReadGetsNoConfiguration() throws IOException {
    for (byte[] content : List.of(new byte[0], new byte[] {8, 1, 2, 3})) {
      Run run = Run.of("inspect", Files.write(directory.resolve("x"), content));
      assertThat(run.code()).isEqualTo(2);
      assertThat(run.out()).isEmpty();
    }
  }
}
