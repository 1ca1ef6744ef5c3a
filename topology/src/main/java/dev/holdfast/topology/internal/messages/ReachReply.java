package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One shard's reply to a {@link ReachQuery}: its part of the union, or some of its segments' names.
 *
 * <pre>
 * id (long) | shard (int) | last (boolean) | since, time, sequence (longs) | release | count (int) | name (UTF)... |
 *   since version 2: {@link Doubt}
 * </pre>
 *
 * @param last whether this is the shard's final reply
 */
public record ReachReply(
    long id,
    int shard,
    boolean last,
    long since,
    long time,
    long sequence,
    Release release,
    List<String> segments,
    @Nullable Doubt doubt) {
  private static final Format FORMAT = new Format("reach reply", 2);

  public byte[] toBytes() {
    return Envelope.wrap(
        FORMAT,
        out -> {
          out.writeLong(id);
          out.writeInt(shard);
          out.writeBoolean(last);
          out.writeLong(since);
          out.writeLong(time);
          out.writeLong(sequence);
          Envelope.writeRelease(out, release);
          Envelope.writeTexts(out, segments);
          Doubt.write(out, doubt);
        });
  }

  public static ReachReply fromBytes(byte[] bytes) {
    return Envelope.unwrap(
        FORMAT,
        bytes,
        (in, version) ->
            new ReachReply(
                in.readLong(),
                in.readInt(),
                in.readBoolean(),
                in.readLong(),
                in.readLong(),
                in.readLong(),
                Envelope.readRelease(in),
                Envelope.readTexts(in),
                version < 2 ? null : Doubt.read(in)));
  }
}
