package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a shard tells the combiner about one metric. It holds only released values, and nothing else
 * of the sketches.
 *
 * <pre>
 * metric (UTF) | shard (int) | since (long) | completes (boolean) | expiry (long) |
 *   since version 2: {@link Doubt} |
 * since version 4: count (int), removed series key (UTF)... |
 *   count (int) | series key (UTF), release, since version 3: events (long)... |
 *   since version 3: {@link Progress}, cells of {@link Dropped} | since version 5: is signed (byte, -1 if unknown) |
 *   since version 6: count (int), series key (UTF), {@link KeyLists}... | has more (boolean)
 * </pre>
 *
 * @param since when this shard began the metric; a new value voids the shard's earlier reports
 * @param completes whether the combiner now has all of this shard's series
 * @param expiry this shard has made its last release for windows that end at or before this
 * @param removed the series that the shard no longer has. The combiner applies these before the
 *     releases.
 * @param events how many events each series has taken since its last report; a series with none is
 *     left out
 * @param dropped the counters of dropped events that have changed, with their new values
 * @param isSigned whether the releases can be negative; null if unknown
 * @param lists for a top, each released series' heaviest keys, which replace its earlier ones; a
 *     series with none is left out
 * @param hasMore whether another report of the same moment follows
 */
public record Report(
    String metric,
    int shard,
    long since,
    boolean completes,
    long expiry,
    @Nullable Doubt doubt,
    List<String> removed,
    Map<String, Release> releases,
    Map<String, Long> events,
    Progress progress,
    Map<Dropped.Cell, Long> dropped,
    @Nullable Boolean isSigned,
    Map<String, Map<String, Release>> lists,
    boolean hasMore) {
  private static final Format FORMAT = new Format("shard report", 6);

  /** A report with only the fields of format version 2. */
  public Report(
      String metric,
      int shard,
      long since,
      boolean completes,
      long expiry,
      @Nullable Doubt doubt,
      Map<String, Release> releases) {
    this(
        metric,
        shard,
        since,
        completes,
        expiry,
        doubt,
        List.of(),
        releases,
        Map.of(),
        Progress.START,
        Map.of(),
        null,
        Map.of(),
        false);
  }

  /** Says that the shard has stopped counting the metric. */
  public static Report ofKept(String metric, int shard, long since) {
    Progress stopped = new Progress(Long.MIN_VALUE, Long.MIN_VALUE, Progress.Lag.CHANGING);
    return new Report(
        metric,
        shard,
        since,
        false,
        Long.MIN_VALUE,
        null,
        List.of(),
        Map.of(),
        Map.of(),
        stopped,
        Map.of(),
        null,
        Map.of(),
        false);
  }

  public Report withMore() {
    return new Report(
        metric, shard, since, completes, expiry, doubt, removed, releases, events, progress,
        dropped, isSigned, lists, true);
  }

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
    Envelope.writeTexts(out, removed);
    out.writeInt(releases.size());
    for (Map.Entry<String, Release> entry : releases.entrySet()) {
      out.writeUTF(entry.getKey());
      Envelope.writeRelease(out, entry.getValue());
      out.writeLong(events.getOrDefault(entry.getKey(), 0L));
    }
    progress.write(out);
    Dropped.writeCells(out, dropped);
    out.writeByte(isSigned == null ? -1 : isSigned ? 1 : 0);
    out.writeInt(lists.size());
    for (Map.Entry<String, Map<String, Release>> list : lists.entrySet()) {
      out.writeUTF(list.getKey());
      KeyLists.write(out, list.getValue());
    }
    out.writeBoolean(hasMore);
  }

  private static Report read(DataInputStream in, int version) throws IOException {
    String metric = in.readUTF();
    int shard = in.readInt();
    long since = in.readLong();
    boolean completes = in.readBoolean();
    long expiry = in.readLong();
    Doubt doubt = version < 2 ? null : Doubt.read(in);
    List<String> removed = version < 4 ? List.of() : Envelope.readTexts(in);
    Map<String, Release> releases = new LinkedHashMap<>();
    Map<String, Long> events = new HashMap<>();
    for (int count = Envelope.readCount(in, in.available()); count > 0; count--) {
      String series = in.readUTF();
      releases.put(series, Envelope.readRelease(in));
      long taken = version < 3 ? 0 : in.readLong();
      if (taken > 0) {
        events.put(series, taken);
      }
    }
    return version < 3
        ? new Report(metric, shard, since, completes, expiry, doubt, releases)
        : new Report(
            metric,
            shard,
            since,
            completes,
            expiry,
            doubt,
            removed,
            releases,
            events,
            Progress.read(in),
            Dropped.readCells(in),
            version < 5 ? null : flagOf(in.readByte()),
            version < 6 ? Map.of() : readLists(in),
            version >= 6 && in.readBoolean());
  }

  private static Map<String, Map<String, Release>> readLists(DataInput in) throws IOException {
    Map<String, Map<String, Release>> lists = new HashMap<>();
    for (int count = in.readInt(); count > 0; count--) {
      lists.put(in.readUTF(), KeyLists.read(in));
    }
    return lists;
  }

  private static @Nullable Boolean flagOf(byte stored) {
    return stored < 0 ? null : stored > 0;
  }
}
