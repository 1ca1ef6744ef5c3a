package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.Format;
import dev.holdfast.sketches.internal.Sealed;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a shard tells the combiner of one metric. It holds released values alone.
 *
 * <pre>
 * metric (UTF) | shard (int) | since (long) | completes (boolean) | expiry (long) |
 *   since version 2: {@link Doubt} |
 *   count (int) | series key (UTF), release...
 * </pre>
 *
 * @param since when this shard began the metric; a new value voids what it reported before
 * @param completes whether the combiner has now heard of all of this shard's series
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
    return Sealed.seal(
        FORMAT,
        out -> {
          out.writeUTF(metric);
          out.writeInt(shard);
          out.writeLong(since);
          out.writeBoolean(completes);
          out.writeLong(expiry);
          Doubt.write(out, doubt);
          out.writeInt(releases.size());
          for (Map.Entry<String, Release> entry : releases.entrySet()) {
            out.writeUTF(entry.getKey());
            Sealed.writeRelease(out, entry.getValue());
          }
        });
  }

  public static Report fromBytes(byte[] bytes) {
    return Sealed.open(
        FORMAT,
        bytes,
        (in, version) -> {
          Report report =
              new Report(
                  in.readUTF(),
                  in.readInt(),
                  in.readLong(),
                  in.readBoolean(),
                  in.readLong(),
                  version < 2 ? null : Doubt.read(in),
                  new LinkedHashMap<>());
          for (int count = Sealed.readCount(in, bytes.length); count > 0; count--) {
            report.releases.put(in.readUTF(), Sealed.readRelease(in));
          }
          return report;
        });
  }
}
