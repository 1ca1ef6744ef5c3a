package dev.holdfast.topology.internal.messages;

import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.io.DataInput;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One shard's reply to a {@link ReachQuery}: its part of the union, or some of its segments' names.
 *
 * <pre>
 * id (long) | shard (int) | last (boolean) | since, time, sequence (longs) | release | count (int) | name (UTF)... |
 *   since version 2: {@link Doubt} | since version 3: has a window (boolean), its start and end (longs) |
 *   since version 4: {@link Progress}, events (long), {@link Dropped}
 * </pre>
 *
 * <p>Version 5 has further values of {@link Progress.Lag}.
 *
 * @param last whether this is the shard's final reply
 * @param window null if the metric has no windows, or the shard no longer has the one that was
 *     asked for
 * @param events at least so many went into the union's segments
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
    @Nullable Doubt doubt,
    Series.@Nullable Window window,
    Progress progress,
    long events,
    Dropped dropped) {
  private static final Format FORMAT = new Format("reach reply", 5);

  /** A reply with only the fields of format version 3. */
  public ReachReply(
      long id,
      int shard,
      boolean last,
      long since,
      long time,
      long sequence,
      Release release,
      List<String> segments,
      @Nullable Doubt doubt,
      Series.@Nullable Window window) {
    this(
        id,
        shard,
        last,
        since,
        time,
        sequence,
        release,
        segments,
        doubt,
        window,
        Progress.START,
        0,
        Dropped.NONE);
  }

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
          out.writeBoolean(window != null);
          if (window != null) {
            out.writeLong(window.start().toEpochMilli());
            out.writeLong(window.end().toEpochMilli());
          }
          progress.write(out);
          out.writeLong(events);
          dropped.write(out);
        });
  }

  public static ReachReply fromBytes(byte[] bytes) {
    return Envelope.unwrap(FORMAT, bytes, ReachReply::read);
  }

  private static ReachReply read(DataInput in, int version) throws IOException {
    return new ReachReply(
        in.readLong(),
        in.readInt(),
        in.readBoolean(),
        in.readLong(),
        in.readLong(),
        in.readLong(),
        Envelope.readRelease(in),
        Envelope.readTexts(in),
        version < 2 ? null : Doubt.read(in),
        version < 3 || !in.readBoolean()
            ? null
            : new Series.Window(
                Instant.ofEpochMilli(in.readLong()), Instant.ofEpochMilli(in.readLong())),
        version < 4 ? Progress.START : Progress.read(in),
        version < 4 ? 0 : in.readLong(),
        version < 4 ? Dropped.NONE : Dropped.read(in));
  }
}
