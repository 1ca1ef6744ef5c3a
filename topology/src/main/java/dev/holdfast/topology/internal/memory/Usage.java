package dev.holdfast.topology.internal.memory;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What one metric takes of the heap, on all of this instance's shards. The {@link Heap}'s lock
 * guards it.
 *
 * <p>Each series also has copies: its total in the combiner, and its latest estimate. A shard
 * cannot tell how many other shards have the same series, so each shard counts the copies in full.
 * {@link #copyRatio} then corrects that figure. The ratio is below 1 if the combiner has seen
 * shards share series, and above 1 if this instance holds the estimates of other instances' series.
 */
final class Usage {
  /** A deleted series leaves the store of estimates well within this time. */
  private static final long LAG_NANOS = Duration.ofSeconds(20).toNanos();

  /** The copies of all series that are published, whichever instance counts them. */
  final AtomicLong published = new AtomicLong();

  /** On how many shards the average series is, as the combiner last found if it runs here. */
  double shardsPerSeries = 1;

  int shards;
  private long own;
  private long copies;

  // The most copies that the shards have counted, in this period and in the one before.
  private long peak;
  private long earlierPeak;
  private long periodStart;

  void add(long ownBytes, long copyBytes, long nanos) {
    if (nanos - periodStart > LAG_NANOS) {
      periodStart = nanos;
      earlierPeak = peak;
      peak = copies;
    }
    own += ownBytes;
    copies += copyBytes;
    peak = Math.max(peak, copies);
  }

  /** The real bytes for each byte of copies that a shard counts. */
  double copyRatio() {
    return Math.max(
        1 / shardsPerSeries, (double) published.get() / Math.max(1, Math.max(peak, earlierPeak)));
  }

  long bytes() {
    return own + (copies == 0 ? published.get() : (long) (copyRatio() * copies));
  }
}
