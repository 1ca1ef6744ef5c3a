package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.derive.Total;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The latest release of one series from each shard. An exact one is kept as its value alone. */
abstract class ShardReleases extends AbstractEntry implements Total {
  private static final double[] NO_VALUES = {};

  /** NaN for a shard that has made no release. */
  private double[] values = NO_VALUES;

  /** Null while all releases are exact. */
  private @Nullable Release @Nullable [] sampled;

  /** By shard, the keys that a top lists. Null for any other metric. */
  private @Nullable Map<Integer, Map<String, Release>> lists;

  ShardReleases(Format format) {
    super(format);
  }

  /** No shard from this one on has made a release. */
  final int shardLimit() {
    return values.length;
  }

  @Override
  public final boolean isHeldBy(int shard) {
    return shard < values.length && !Double.isNaN(values[shard]);
  }

  final int holders() {
    int count = 0;
    for (int shard = 0; shard < values.length; shard++) {
      count += isHeldBy(shard) ? 1 : 0;
    }
    return count;
  }

  final @Nullable Release releaseOf(int shard) {
    Release known = sampled != null && shard < sampled.length ? sampled[shard] : null;
    return known != null || !isHeldBy(shard) ? known : Release.exactly(values[shard]);
  }

  final void put(int shard, @Nullable Release release) {
    if (shard >= values.length) {
      int before = values.length;
      values = Arrays.copyOf(values, shard + 1);
      Arrays.fill(values, before, shard, Double.NaN);
    }
    boolean isSampled = release != null && !release.exact();
    values[shard] = release == null ? Double.NaN : isSampled ? 0 : release.value();
    if (isSampled || sampled != null) {
      if (sampled == null || shard >= sampled.length) {
        sampled =
            sampled == null ? new Release[values.length] : Arrays.copyOf(sampled, values.length);
      }
      sampled[shard] = isSampled ? release : null;
    }
  }

  /** Returns whether that changes the shard's list. */
  final boolean putList(int shard, Map<String, Release> keys) {
    if (lists == null && keys.isEmpty()) {
      return false;
    }
    lists = lists == null ? new TreeMap<>() : lists;
    return !keys.equals(
        requireNonNullElse(
            keys.isEmpty() ? lists.remove(shard) : lists.put(shard, keys), Map.of()));
  }

  final Map<String, Release> listOf(int shard) {
    return lists == null ? Map.of() : lists.getOrDefault(shard, Map.of());
  }

  @Override
  public final Map<String, Release> listedKeys() {
    Map<String, Release> all = new HashMap<>();
    IntStream.range(0, values.length).forEach(shard -> all.putAll(listOf(shard)));
    return all;
  }

  @Override
  public final double unlistedAtMost() {
    return IntStream.range(0, values.length)
        .filter(this::isHeldBy)
        .mapToDouble(shard -> requireNonNull(releaseOf(shard)).high())
        .max()
        .orElse(0);
  }

  @Override
  public final Release sum() {
    Release sum = Release.exactly(0);
    for (int shard = 0; shard < values.length; shard++) {
      Release release = releaseOf(shard);
      sum = release == null ? sum : sum.plus(release);
    }
    return sum;
  }
}
