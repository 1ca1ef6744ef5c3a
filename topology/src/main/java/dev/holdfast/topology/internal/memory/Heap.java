package dev.holdfast.topology.internal.memory;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;

/**
 * Shares out the part of a process's heap that Holdfast's state may take. It adds up the sizes that
 * the state reports. It never asks the garbage collector, whose figures would depend on the secret
 * samples. Thread-safe.
 */
public final class Heap {
  public static final Heap OF_PROCESS = ofThisSize();

  /** The heap that is set aside for the libraries, Kafka's buffers and HTTP. */
  private static final long RESERVE = 64_000_000;

  /**
   * The state's share of the heap after the reserve. The rest is for the garbage collector, for
   * hash tables while they double, and for restores.
   */
  private static final double STATE_SHARE = 0.45;

  /**
   * A metric that cannot shrink keeps what it has, even above its fair share. So that the others
   * still get theirs, the total may reach the limit times this.
   */
  private static final double OVERDRAFT = 1.15;

  /** However full the heap is, each holding gets at least this share of an equal part. */
  private static final double LEAST_SHARE = 0.125;

  /** Past this share of the limit, shards remember fewer recent keys and dropped events. */
  private static final double OTHER_SHARE = 1 / 3.0;

  /** The heap for a series' total and its latest estimate, apart from its key and labels. */
  private static final int COPY_BYTES = 400;

  /** What one metric holds on one shard, as of its last report. */
  final class Holding {
    private final Usage usage;
    private long own;
    private long copies;

    private Holding(Usage usage) {
      this.usage = usage;
    }

    /** Notes the new figures, and returns how much this holding may take. */
    Share report(long ownBytes, long copyBytes) {
      synchronized (Heap.this) {
        usage.add(ownBytes - own, copyBytes - copies, nanos.getAsLong());
        own = ownBytes;
        copies = copyBytes;
        long others = other.get() - bytes();
        for (Usage each : byMetric.values()) {
          others += each.bytes();
        }
        long ofMetric = limit - (others + bytes() - usage.bytes());
        return new Share(
            shareOf(this, others), ofMetric / Math.max(1, usage.shards), usage.copyRatio());
      }
    }

    private long bytes() {
      return own + (long) (usage.copyRatio() * copies);
    }

    void close() {
      synchronized (Heap.this) {
        report(0, 0);
        usage.shards -= holdings.remove(this) ? 1 : 0;
      }
    }
  }

  /**
   * How much heap one metric may take on one shard.
   *
   * @param evenBytes what this shard would get if the metric's other shards grew as much
   * @param copyRatio the real bytes for each byte of copies that the shard counts
   */
  record Share(long bytes, long evenBytes, double copyRatio) {}

  private final long size;
  private final long limit;
  private final LongSupplier nanos;
  private final Map<String, Usage> byMetric = new HashMap<>();
  private final Set<Holding> holdings = new HashSet<>();

  /** Whatever belongs to no metric's series. */
  private final AtomicLong other = new AtomicLong();

  private final AtomicLong restoring = new AtomicLong();

  public Heap(long size, LongSupplier nanos) {
    this(size, limitOf(size), nanos);
  }

  private Heap(long size, long limit, LongSupplier nanos) {
    this.size = size;
    this.limit = limit;
    this.nanos = nanos;
  }

  /** A new instance for the size of this process's heap, with nothing counted yet. */
  public static Heap ofThisSize() {
    return new Heap(Runtime.getRuntime().maxMemory(), System::nanoTime);
  }

  /** Like {@link #ofThisSize}, but with no reserve, for a process with no Kafka and no HTTP. */
  public static Heap withoutKafka() {
    long size = Runtime.getRuntime().maxMemory();
    return new Heap(size, (long) (STATE_SHARE * size), System::nanoTime);
  }

  /** What the state may take of such a heap before anything is given up. */
  public static long limitOf(long size) {
    return (long) (STATE_SHARE * Math.max(size / 2, size - RESERVE));
  }

  /** A heap size that is enough for this much state, and at least twice the reserve. */
  public static double sizeFor(double stateBytes) {
    return RESERVE + Math.max(RESERVE, stateBytes / STATE_SHARE);
  }

  /** What the copies of a series take, if its key has so many characters. */
  public static long copyBytes(int keyLength) {
    return COPY_BYTES + 2L * keyLength;
  }

  public long size() {
    return size;
  }

  /** The counter of what belongs to no metric's series. */
  public AtomicLong other() {
    return other;
  }

  /** The counter of changelog records that wait on the heap to be applied. */
  public AtomicLong restoring() {
    return restoring;
  }

  /** Whether more changelog records may wait on the heap. */
  public boolean hasRoomToRestore() {
    return restoring.get() < limit / 2;
  }

  /** The counter of a metric's published series, in the bytes of their copies. */
  public synchronized AtomicLong published(String metric) {
    return usageOf(metric).published;
  }

  /** Notes on how many shards the metric's average series is. */
  public synchronized void setShardsPerSeries(String metric, double shards) {
    usageOf(metric).shardsPerSeries = Math.max(1, shards);
  }

  /** How many bytes a holding may keep beside its series, if it keeps {@code held} now. */
  synchronized long otherAllowance(long held) {
    long all = (long) (OTHER_SHARE * limit);
    int sharing = Math.max(1, holdings.size());
    return Math.max(all / sharing, held + (all - other.get()) / sharing);
  }

  synchronized Holding open(String metric) {
    Holding holding = new Holding(usageOf(metric));
    holding.usage.shards++;
    holdings.add(holding);
    return holding;
  }

  private Usage usageOf(String metric) {
    return byMetric.computeIfAbsent(metric, absent -> new Usage());
  }

  /**
   * How much the asking holding may take. While the heap has room, that is all that the others
   * leave. Otherwise the smaller holdings keep what they have, and the larger ones share the rest
   * equally.
   */
  private long shareOf(Holding asking, long others) {
    if (others + asking.bytes() < limit - limit / 8) {
      return limit - others;
    }
    long[] rivals =
        holdings.stream()
            .filter(each -> !each.equals(asking))
            .mapToLong(Holding::bytes)
            .sorted()
            .toArray();
    long left = limit - (others - LongStream.of(rivals).sum());
    int sharing = rivals.length + 1;
    for (long rival : rivals) {
      if (rival * sharing < left) {
        left -= rival;
        sharing--;
      }
    }
    long fair = Math.min(left / sharing, (long) (OVERDRAFT * limit) - others);
    return Math.max(fair, (long) (LEAST_SHARE * limit / holdings.size()));
  }
}
