package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a shard tells the combiner about one metric. It holds only released values.
 *
 * <pre>
 * metric (UTF) | shard (int) | since (long) | completes (boolean) | expiry (long) |
 *   since version 2: {@link Doubt} |
 *   count (int) | series key (UTF), release...
 * </pre>
 *
 * @param since when this shard began the metric; a new value voids what it reported before
 * @param completes whether the combiner now has all of this shard's series
 * @param expiry this shard has made its last release for windows that end at or before this
 */
public record Report(
    String metric,
    int shard,
    long since,
    boolean completes,
    long expiry,
    @Nullable Doubt doubt,
    Map<String, Release> releases) {
  private static final Format FORMAT = new Format("shard report", 2);

  public byte[] toBytes() {
    return Envelope.wrap(FORMAT, this::write);
  }

  public static Report fromBytes(byte[] bytes) {
    return Envelope.unwrap(FORMAT, bytes, Report::read);
  }

  private void write(DataOutput out) throws IOException {
    out.writeUTF(metric);
    out.writeInt(shard);
    out.writeLong(since);
    out.writeBoolean(completes);
    out.writeLong(expiry);
    Doubt.write(out, doubt);
    out.writeInt(releases.size());
    for (Map.Entry<String, Release> entry : releases.entrySet()) {
      out.writeUTF(entry.getKey());
      Envelope.writeRelease(out, entry.getValue());
    }
  }

  private static Report read(DataInputStream in, int version) throws IOException {
    String metric = in.readUTF();
    int shard = in.readInt();
    long since = in.readLong();
    boolean completes = in.readBoolean();
    long expiry = in.readLong();
    Doubt doubt = version < 2 ? null : Doubt.read(in);
    Map<String, Release> releases = new LinkedHashMap<>();
    for (int count = Envelope.readCount(in, in.available()); count > 0; count--) {
      releases.put(in.readUTF(), Envelope.readRelease(in));
    }
    return new Report(metric, shard, since, completes, expiry, doubt, releases);
  }
}
