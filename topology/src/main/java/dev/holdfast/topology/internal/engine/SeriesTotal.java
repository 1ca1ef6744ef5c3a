package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Swamping;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * One series in the combiner: the latest release of each shard that has any of its keys.
 *
 * <pre>
 * sequence (long) | due (boolean) | count (int) | shard (int), release, since version 2: stale (boolean)...
 * </pre>
 */
final class SeriesTotal extends AbstractEntry {
  private static final Format FORMAT = new Format("total", 2);

  private static final String STALE =
      "A shard's last release of this series may have been deleted before it was read.";

  private static final String SWAMPED =
      "The private count is swamped by noise, so go by its interval.";

  final Series series;
  final Map<Integer, Release> byShard = new TreeMap<>();

  /** The shards whose latest release the combiner may have missed. */
  final Set<Integer> stale = new HashSet<>();

  long sequence;

  final String id;

  /** The combiner's set of series to publish. Each total stores whether it is in it. */
  private final Set<String> due;

  SeriesTotal(String id, long sequence, Set<String> due) {
    super(FORMAT);
    this.id = id;
    this.series = Series.parse(id);
    this.sequence = sequence;
    this.due = due;
  }

  Estimate next(CombinerHeader.Shards shards, boolean signed, boolean isPrivate, long now) {
    markDirty();
    Release sum = byShard.values().stream().reduce(Release.exactly(0), Release::plus);
    stale.retainAll(byShard.keySet());
    String doubt = shards.doubtAbout(series).orElse(stale.isEmpty() ? null : STALE);
    if (doubt == null && isPrivate && Swamping.isSwamped(sum)) {
      doubt = SWAMPED;
    }
    return Publication.of(
        series, sum, signed, shards.allComplete(), doubt, ++sequence, now, shards.latestStart());
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequence);
    out.writeBoolean(due.contains(id));
    out.writeInt(byShard.size());
    for (Map.Entry<Integer, Release> shard : byShard.entrySet()) {
      out.writeInt(shard.getKey());
      Envelope.writeRelease(out, shard.getValue());
      out.writeBoolean(stale.contains(shard.getKey()));
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequence = in.readLong();
    if (in.readBoolean()) {
      due.add(id);
    } else {
      due.remove(id);
    }
    for (int count = in.readInt(); count > 0; count--) {
      int shard = in.readInt();
      byShard.put(shard, Envelope.readRelease(in));
      if (version >= 2 && in.readBoolean()) {
        stale.add(shard);
      }
    }
  }
}
