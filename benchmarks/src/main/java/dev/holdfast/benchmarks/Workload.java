package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.serdes.shared.Packer;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.avro.Schema;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A topic full of one shape of record, and how Holdfast is told to read it. */
enum Workload {
  ORDERS(20_000_000),
  AVRO(10_000_000),
  DEBEZIUM(3_000_000),
  WITH_SCHEMAS(1_000_000),
  DEBEZIUM_AVRO(3_000_000),
  BARE(20_000_000),
  PACKED(20_000_000),
  FEW_GROUPS(2_000_000),
  MANY_GROUPS(2_000_000),
  SHOPS(2_000_000),
  BUSY_SHOPS(20_000_000),

  // These are of DailyUsers, and their figure is that of one day. The two months are packed.
  MONTH(1_000_000),
  BUSY_MONTH(10_000_000),
  FIRST_DAYS(1_000_000);

  static final int FIRST_DAYS_COUNT = 3;

  static final int PARTITIONS = 4;
  static final String ORDER_FIELDS =
      "key: user, delta: amount, time: time, op: {field: action, map: {buy: inc, erase: reset}}";

  private static final String CHANGE_FIELDS = "format: debezium, delta: amount, time: time";

  final int events;

  Workload(int events) {
    this.events = events;
  }

  String topic() {
    return Text.lower(this);
  }

  /** The stream's {@code input} section. Any file that it names goes into the directory. */
  String input(Path directory) throws IOException {
    return switch (this) {
      case ORDERS, SHOPS, BUSY_SHOPS -> ORDER_FIELDS;
      case AVRO -> ORDER_FIELDS + ", schema: " + saved(Order.AVRO, directory);
      case DEBEZIUM, WITH_SCHEMAS -> CHANGE_FIELDS;
      case DEBEZIUM_AVRO ->
          CHANGE_FIELDS
              + ", schema: "
              + saved(Debezium.AVRO, directory)
              + ", key_schema: "
              + saved(Debezium.AVRO_KEY, directory);
      case MONTH, BUSY_MONTH ->
          "key: user, time: time, op: {field: action, map: {buy: inc, erase: erase}}";
      default -> "";
    };
  }

  private static String saved(Schema schema, Path directory) throws IOException {
    Path file = Files.createDirectories(directory).resolve(schema.getName() + ".avsc");
    return "'" + Files.writeString(file, schema.toString()) + "'";
  }

  private boolean isOfDailyUsers() {
    return this == MONTH || this == BUSY_MONTH || this == FIRST_DAYS;
  }

  /** Debezium's record key is not the row's key as text, so it picks another partition. */
  boolean isRerouted() {
    return this == DEBEZIUM || this == WITH_SCHEMAS || this == DEBEZIUM_AVRO;
  }

  boolean isRecordPerOrder() {
    return this != PACKED && !isOfDailyUsers();
  }

  DailyUsers dailyUsers() {
    return new DailyUsers(events);
  }

  void produce(Producer<byte[], byte[]> producer) {
    Packer packer = new Packer(producer, topic(), PARTITIONS, this != FIRST_DAYS);
    if (this == FIRST_DAYS) {
      dailyUsers().sendVisits(FIRST_DAYS_COUNT, packer);
    } else if (isOfDailyUsers()) {
      dailyUsers().sendVisits(DailyUsers.DAYS, packer);
      dailyUsers().sendErasures(packer);
    } else {
      produceOrders(producer, packer);
    }
    packer.flush();
    producer.flush();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A race on a topic that lacks records is refused.
  private void produceOrders(Producer<byte[], byte[]> producer, Packer packer) {
    Traffic traffic = new Traffic(events);
    for (int number = 1; number <= events; number++) {
      Order order = traffic.next();
      if (this == PACKED) {
        packer.send(order.uuid(), value(order, number));
      } else {
        producer.send(new ProducerRecord<>(topic(), key(order), value(order, number)));
      }
    }
  }

  private byte[] key(Order order) {
    return switch (this) {
      case DEBEZIUM -> Debezium.key(order).getBytes(UTF_8);
      case WITH_SCHEMAS -> Debezium.keyWithSchema(order).getBytes(UTF_8);
      case DEBEZIUM_AVRO -> Debezium.inAvro(Debezium.key(order), Debezium.AVRO_KEY);
      default -> order.uuid().getBytes(UTF_8);
    };
  }

  private byte[] value(Order order, int number) {
    return switch (this) {
      case ORDERS -> order.json(order.uuid()).getBytes(UTF_8);
      case SHOPS, BUSY_SHOPS -> order.jsonWithShop().getBytes(UTF_8);
      case AVRO -> order.avro();
      case DEBEZIUM -> Debezium.change(order, number).getBytes(UTF_8);
      case WITH_SCHEMAS -> Debezium.changeWithSchema(order, number).getBytes(UTF_8);
      case DEBEZIUM_AVRO -> Debezium.inAvro(Debezium.change(order, number), Debezium.AVRO);
      case BARE, PACKED -> EventJson.write(order.bare());
      case FEW_GROUPS -> EventJson.write(order.among(10));
      case MANY_GROUPS -> EventJson.write(order.among(40_000));
      case MONTH, BUSY_MONTH, FIRST_DAYS -> throw new AssertionError("it has no orders");
    };
  }
}
