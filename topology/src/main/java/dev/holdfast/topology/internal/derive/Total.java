package dev.holdfast.topology.internal.derive;

import dev.holdfast.sketches.Release;
import java.util.Map;

/** What a derived metric reads of one series in the combiner. */
public interface Total {
  Release sum();

  long events();

  boolean isHeldBy(int shard);

  /** Whether a shard's latest release may have been missed. */
  boolean isStale();

  /** For a top, the keys that all shards list. */
  Map<String, Release> listedKeys();

  /** For a top, an upper bound on any key that its shard does not list. */
  double unlistedAtMost();
}
