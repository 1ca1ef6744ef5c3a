package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.internal.TreeCounter;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Randomness;
import it.unimi.dsi.fastutil.longs.Long2IntMap;
import it.unimi.dsi.fastutil.longs.Long2IntMaps;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.OptionalDouble;

/**
 * The paper's COUNTING-KSET for one share of the keys, with its part of the blocklist.
 *
 * <p>Noise is drawn at every release, whether or not the KSET decodes. From outside, a KSET that
 * fails to decode looks the same as a noisy count that is too high. So does a watch list that has
 * overflowed.
 *
 * <pre>
 * count tree | watch tree | retired (boolean) | if whole: {@link KSet}, watched (int), id (long), events left (int)...
 * </pre>
 */
final class Level {
  final TreeCounter countTree = new TreeCounter();
  final TreeCounter watchTree = new TreeCounter();

  private final Design design;
  private final KeyCounts counts;

  /** How many more events each watched key may have. At 0 it is blocked. */
  private Long2IntOpenHashMap watched = new Long2IntOpenHashMap(0);

  /** Whether the watch list has overflowed, so that the level can no longer enforce the bound. */
  private boolean retired;

  private double noise;
  private double noisyWatched;

  Level(Design design, KeyCounts counts) {
    this.design = design;
    this.counts = counts;
  }

  void apply(long id, int sign, boolean startsWatch) {
    if (retired) {
      return;
    }
    int left = watched.getOrDefault(id, -1);
    if (left == 0) {
      return;
    }
    counts.add(id, sign);
    Design.Blocklist blocklist = design.blocklist();
    if (blocklist != null && (left > 0 || startsWatch)) {
      watched.put(id, left > 0 ? left - 1 : blocklist.allowance());
      if (watched.size() > blocklist.capacity()) {
        retire();
      }
    }
  }

  private void retire() {
    retired = true;
    watched = new Long2IntOpenHashMap(0);
  }

  void tick(Randomness random) {
    double draw = (double) DiscreteGaussian.sample(design.noise().variance(), random);
    noise = design.noise().isTree() ? countTree.tick(draw) : draw;
    Design.Blocklist blocklist = design.blocklist();
    if (blocklist != null) {
      noisyWatched =
          watched.size()
              + watchTree.tick((double) DiscreteGaussian.sample(blocklist.variance(), random));
      if (noisyWatched > design.tooHigh()) {
        retire();
      }
    }
  }

  /** About the most keys that were blocked though they kept to the bound, as of the last tick. */
  double blockedEarly() {
    return design.blocklist() != null && design.blocklist().blocksEarly()
        ? Math.max(0, noisyWatched)
        : 0;
  }

  /** The noisy count as of the last tick, or nothing for TOO-HIGH. */
  OptionalDouble noisyCount() {
    return retired
        ? OptionalDouble.empty()
        : counts.size().stream()
            .mapToDouble(size -> size + noise)
            .filter(noisy -> noisy <= design.tooHigh())
            .findFirst();
  }

  void writeNoise(DataOutput out) throws IOException {
    countTree.write(out);
    watchTree.write(out);
    out.writeBoolean(retired);
  }

  void readNoise(DataInput in) throws IOException {
    countTree.read(in);
    watchTree.read(in);
    if (in.readBoolean()) {
      retire();
    }
  }

  void writeKeys(DataOutput out) throws IOException {
    counts.write(out);
    out.writeInt(watched.size());
    for (Long2IntMap.Entry key : Long2IntMaps.fastIterable(watched)) {
      out.writeLong(key.getLongKey());
      out.writeInt(key.getIntValue());
    }
  }

  void readKeys(DataInput in, int version) throws IOException {
    counts.read(in, version);
    int count =
        Envelope.readCount(in, design.blocklist() == null ? 0 : design.blocklist().capacity());
    watched = new Long2IntOpenHashMap(count);
    for (; count > 0; count--) {
      watched.put(in.readLong(), in.readInt());
    }
  }
}
