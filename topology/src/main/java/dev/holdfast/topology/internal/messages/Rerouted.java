package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.ShardMessage.Addressed;
import dev.holdfast.topology.internal.messages.ShardMessage.Batch;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.messages.ShardMessage.LatestEvent;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.internal.messages.ShardMessage.Resend;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The encoding of the messages on the rerouted topic. An input carries its event's bytes, which the
 * receiving shard needs to reject the event, or to read it again for other metrics. A whole record
 * and a line of a pack keep their original bytes. An element of an array is written anew as JSON.
 *
 * <pre>
 * 0 | an input; see {@link Inputs}
 * 1 | metric (UTF) | partition (int) | horizon (long) | since version 4: stream time (long) |
 *   since version 5: early expiry (long)
 * 2 | query id (long) | metric (UTF) | deadline (long) | count (int) | segment (UTF)...
 * 3 | as 1, up to the horizon | the latest event's time, when it was produced (longs)
 * 4 | as 2 | a time in the window (long)
 * 5 | a batch of inputs; see {@link Inputs}
 * 6 | {@link GenerationId} | shard (int) | stage, percent (bytes) | since (long) | is late (boolean)
 * 7 | metric (UTF), whose series the combiner asks for again
 * </pre>
 *
 * <p>Since version 7, the {@link Audience} follows an event or a horizon.
 */
public final class Rerouted {
  private static final Format FORMAT = new Format("rerouted record", 7);

  private static final int INPUT = 0;
  private static final int HORIZON = 1;
  private static final int QUERY = 2;
  private static final int EXPIRY_HORIZON = 3;
  private static final int WINDOW_QUERY = 4;
  private static final int BATCH = 5;
  private static final int STANDING = 6;
  private static final int RESEND = 7;
  private static final int USUAL_ENTRY_BYTES = 700;

  private Rerouted() {}

  public static byte[] write(ShardMessage message) {
    ShardMessage inner = message instanceof Addressed addressed ? addressed.message() : message;
    int entries = inner instanceof Batch batch ? batch.entries().size() : 1;
    return Envelope.wrap(FORMAT, USUAL_ENTRY_BYTES * entries, out -> writeBody(out, message));
  }

  private static void writeBody(DataOutput out, ShardMessage message) throws IOException {
    if (message instanceof Addressed addressed) {
      writeBody(out, addressed.message());
      addressed.audience().write(out);
    } else if (message instanceof Input input) {
      out.writeByte(INPUT);
      Inputs.write(out, input, 0, 0);
    } else if (message instanceof Batch batch) {
      out.writeByte(BATCH);
      Inputs.write(out, batch);
    } else if (message instanceof Horizon horizon) {
      writeHorizon(out, horizon);
    } else if (message instanceof ReachQuery query) {
      writeQuery(out, query);
    } else if (message instanceof Standing standing) {
      writeStanding(out, standing);
    } else {
      out.writeByte(RESEND);
      out.writeUTF(((Resend) message).metric());
    }
  }

  private static void writeHorizon(DataOutput out, Horizon horizon) throws IOException {
    LatestEvent latest = horizon.latest();
    out.writeByte(latest == null ? HORIZON : EXPIRY_HORIZON);
    out.writeUTF(horizon.metric());
    out.writeInt(horizon.partition());
    out.writeLong(horizon.time());
    out.writeLong(latest == null ? horizon.streamTime() : latest.time());
    out.writeLong(latest == null ? horizon.earlyExpiry() : latest.producedAt());
  }

  private static void writeQuery(DataOutput out, ReachQuery query) throws IOException {
    out.writeByte(query.time() == ReachQuery.LATEST ? QUERY : WINDOW_QUERY);
    out.writeLong(query.id());
    out.writeUTF(query.metric());
    out.writeLong(query.deadline());
    Envelope.writeTexts(out, query.segments());
    if (query.time() != ReachQuery.LATEST) {
      out.writeLong(query.time());
    }
  }

  private static void writeStanding(DataOutput out, Standing standing) throws IOException {
    out.writeByte(STANDING);
    standing.id().write(out);
    out.writeInt(standing.shard());
    Envelope.writeEnum(out, standing.stage());
    out.writeByte(standing.percent());
    out.writeLong(standing.since());

    out.writeBoolean(standing.isLate());
  }

  /**
   * The original timestamp of the message's first input, or {@code otherwise} if it holds no input.
   * That timestamp puts the message in order with the receiving partition's own records.
   */
  public static long timestampOf(byte @Nullable [] bytes, long otherwise) {
    if (bytes == null || !isInput(bytes)) {
      return otherwise;
    }
    int at = 2 + (bytes[1] == BATCH ? Inputs.FIRST_INPUT_AT : 0) + Inputs.TIMESTAMP_AT;
    return bytes.length >= at + Long.BYTES ? ByteBuffer.wrap(bytes).getLong(at) : otherwise;
  }

  /** How many inputs the message holds. Only a single input or a batch holds any. */
  public static int inputsIn(byte @Nullable [] bytes) {
    if (bytes == null || !isInput(bytes)) {
      return 0;
    }
    int at = 2 + Inputs.COUNT_AT;
    boolean hasCount = bytes[1] == BATCH && bytes.length >= at + Integer.BYTES;
    return hasCount ? ByteBuffer.wrap(bytes).getInt(at) : 1;
  }

  private static boolean isInput(byte[] bytes) {
    return bytes.length > 1 && (bytes[1] == INPUT || bytes[1] == BATCH);
  }

  public static ShardMessage read(byte[] bytes) {
    return Envelope.unwrap(
        FORMAT,
        bytes,
        (in, version) -> {
          ShardMessage message = readBody(in, version);
          return version >= 7 && in.available() > 0
              ? new Addressed(message, Audience.read(in))
              : message;
        });
  }

  private static ShardMessage readBody(DataInputStream in, int version) throws IOException {
    return switch (in.readByte()) {
      case INPUT -> Inputs.read(in, version);
      case BATCH -> Inputs.readBatch(in, version);
      case HORIZON ->
          new Horizon(
              in.readUTF(),
              in.readInt(),
              in.readLong(),
              null,
              version < 4 ? Long.MIN_VALUE : in.readLong(),
              version < 5 ? Long.MIN_VALUE : in.readLong());
      case EXPIRY_HORIZON ->
          new Horizon(
              in.readUTF(),
              in.readInt(),
              in.readLong(),
              new LatestEvent(in.readLong(), in.readLong()));
      case QUERY ->
          new ReachQuery(in.readLong(), in.readUTF(), in.readLong(), Envelope.readTexts(in));
      case WINDOW_QUERY ->
          new ReachQuery(
              in.readLong(), in.readUTF(), in.readLong(), Envelope.readTexts(in), in.readLong());
      case STANDING ->
          new Standing(
              GenerationId.read(in),
              in.readInt(),
              Envelope.readEnum(in, Stage.values()),
              in.readByte(),
              in.readLong(),
              in.readBoolean());
      case RESEND -> new Resend(in.readUTF());
      default -> throw new IOException("its kind is unknown");
    };
  }
}
