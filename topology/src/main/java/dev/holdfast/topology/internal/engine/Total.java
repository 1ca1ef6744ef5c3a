package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.Format;
import dev.holdfast.sketches.internal.Sealed;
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
 * sequence (long) | has news (boolean) | count (int) | shard (int), release, since version 2: stale (boolean)...
 * </pre>
 */
final class Total extends SmallEntry {
  private static final Format FORMAT = new Format("total", 2);

  static final int MOST_SHARDS = 1 << 20;

  private static final String STALE =
      "A shard's last release of this series may have been deleted before it was read.";

  final Series series;
  final Map<Integer, Release> byShard = new TreeMap<>();

  /** The shards whose latest release the combiner may have missed. */
  final Set<Integer> stale = new HashSet<>();

  long sequence;
  boolean hasNews;

  Total(Series series, long sequence) {
    this.series = series;
    this.sequence = sequence;
  }

  Estimate next(CombinerHeader.Shards shards, long now) {
    hasNews = false;
    changed();
    Release sum = byShard.values().stream().reduce(Release.exactly(0), Release::plus);
    stale.retainAll(byShard.keySet());
    String doubt = shards.doubtAbout(series).orElse(stale.isEmpty() ? null : STALE);
    return Publication.of(
        series, sum, shards.allComplete(), doubt, ++sequence, now, shards.latestStart());
  }

  @Override
  public Format format() {
    return FORMAT;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequence);
    out.writeBoolean(hasNews);
    out.writeInt(byShard.size());
    for (Map.Entry<Integer, Release> shard : byShard.entrySet()) {
      out.writeInt(shard.getKey());
      Sealed.writeRelease(out, shard.getValue());
      out.writeBoolean(stale.contains(shard.getKey()));
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequence = in.readLong();
    hasNews = in.readBoolean();
    for (int count = in.readInt(); count > 0; count--) {
      int shard = in.readInt();
      byShard.put(shard, Sealed.readRelease(in));
      if (version >= 2 && in.readBoolean()) {
        stale.add(shard);
      }
    }
  }
}
