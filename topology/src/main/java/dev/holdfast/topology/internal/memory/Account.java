package dev.holdfast.topology.internal.memory;

/**
 * What one metric holds on one shard, set against its share of {@code total_memory} and of the
 * heap. Every figure in it follows from the input and from released values alone.
 */
public final class Account implements AutoCloseable {
  /** Making room starts at this share of a budget. The rest is for series to grow into. */
  private static final double SHORT_AT = 0.9;

  /** Series stop growing at this share, since the collector leaves gaps between objects. */
  private static final double SPENT_AT = 0.96;

  /** Making room goes on down to this share of its starting level, so that it is seldom needed. */
  private static final double RELIEVED_AT = 0.94;

  private static final long MAX_STEP = 64 << 10;

  private final Heap heap;
  private final Heap.Holding holding;

  /** The size at which making room starts: {@link #SHORT_AT} of the shard's budget. */
  private final double budget;

  private Heap.Share share = new Heap.Share(Long.MAX_VALUE, Long.MAX_VALUE, 1);
  private long own;
  private long copies;
  private long other;
  private long reviewAt;

  /** The budget is this shard's share of {@code total_memory}, or a huge number if none is set. */
  public Account(Heap heap, String metric, long budget) {
    this.heap = heap;
    this.holding = heap.open(metric);
    this.budget = SHORT_AT * budget;
  }

  /** Adds to the bytes of the metric's series on this shard. The amount may be negative. */
  public void add(long bytes) {
    own += bytes;
  }

  /** Adds to the bytes of the series' copies, which the combiner and the estimates hold. */
  public void addCopies(long bytes) {
    copies += bytes;
  }

  /** Sets the bytes that the metric holds beside its series. Only the heap's limit counts them. */
  public void setOther(long bytes) {
    heap.other().addAndGet(bytes - other);
    other = bytes;
  }

  /** How many bytes the metric may hold apart from its series. */
  public long otherAllowance() {
    return heap.otherAllowance(other);
  }

  public long bytes() {
    return own + copies;
  }

  /** Whether the metric has grown enough that its share of the heap should be looked up again. */
  public boolean needsReview() {
    return bytes() > reviewAt;
  }

  public void review() {
    share = holding.report(own, copies);
    reviewAt = bytes() + Math.min(MAX_STEP, share.bytes() / 100);
  }

  /** How full the tighter limit would be with this many more bytes. Above 1, room must be made. */
  private double fill(long more) {
    return Math.max((bytes() + more) / budget, heapFill(more));
  }

  private double heapFill(long more) {
    return heapBytes(more) / share.bytes();
  }

  private double heapBytes(long more) {
    return own + more + share.copyRatio() * copies;
  }

  /** Whether room must be made. If none can be, new series are refused. */
  public boolean isShort() {
    return isShortWith(0);
  }

  public boolean isRelieved() {
    return fill(0) <= RELIEVED_AT;
  }

  /** Whether this many more bytes would not fit even in the room that is kept for growth. */
  public boolean isSpentWith(long more) {
    return fill(more) * SHORT_AT > SPENT_AT;
  }

  public boolean isShortWith(long more) {
    // Each event asks, so this does without the divisions of fill.
    return bytes() + more > budget || heapBytes(more) > share.bytes();
  }

  /**
   * How full the account would be if the metric's share of the heap were split evenly among its
   * shards. The shards that are behind this one will need their parts.
   */
  public double evenFill() {
    return Math.max(bytes() / budget, heapFill(0) * share.bytes() / Math.max(1, share.evenBytes()));
  }

  /** Whether the heap is the tighter limit, and not the budget. */
  public boolean isHeapTighter() {
    return heapFill(0) > bytes() / budget;
  }

  public long heapSize() {
    return heap.size();
  }

  @Override
  public void close() {
    setOther(0);
    holding.close();
  }
}
