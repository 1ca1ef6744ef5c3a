package dev.holdfast.sketches.internal.reach;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.internal.JournaledLongs;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * One segment's sample: the keys with the lowest priorities. The threshold does not move when a key
 * leaves, so the sample is always every live key whose priority is below the threshold.
 *
 * <p>The priorities are in a sorted array, which takes 8 bytes a key and makes a union a merge.
 * Recent changes wait in a small map until they are merged into the array.
 *
 * <pre>
 * version, threshold (longs) | whole (boolean) | count (int) | priority (long; inverted to remove), text if kept...
 * </pre>
 */
public final class BottomK extends JournaledLongs implements ResettingSketch {
  private static final Format FORMAT = new Format("reach segment", 1);

  private static final int PENDING_SHARE = 32;

  // Heap sizes: a segment with no keys, one pending change, and the overhead of one key's text.
  private static final int OBJECT_BYTES = 240;
  private static final int PENDING_BYTES = 24;
  private static final int TEXT_OVERHEAD = 72;

  /** What a reset of many keys adds to the version: more than any union's size. */
  static final long ANY_CHANGE = 1L << 40;

  /** The rate that an answer may use is rounded down to a power of this. */
  private static final double RATE_STEP = Math.pow(2, 1.0 / 16);

  private final int capacity;
  private final Priorities priorities;
  private final Charges charges;
  private final Noise noise;
  private final @Nullable Long2ObjectOpenHashMap<String> texts;
  private LowPriorities settled = LowPriorities.EMPTY;

  /** Changes that are not settled yet, by priority: 1 to add the key, and 0 to remove it. */
  private Long2IntOpenHashMap pending = new Long2IntOpenHashMap(0);

  private long version;

  /** The longest key added, sampled or not, so that it reveals no sample. It is not stored. */
  private int longestText;

  /** An answer may sample up to this secret share of the threshold, which hides the threshold. */
  private double usableShare;

  /** How many exhaustion tests of unions with this segment were close calls. It is not stored. */
  int closeCalls;

  BottomK(int capacity, Priorities priorities, Charges charges, Noise noise, boolean keepsKeys) {
    super(FORMAT);
    this.capacity = capacity;
    this.priorities = priorities;
    this.charges = charges;
    this.noise = noise;
    this.usableShare = drawUsableShare();
    this.texts = keepsKeys ? new Long2ObjectOpenHashMap<>() : null;
  }

  private double drawUsableShare() {
    return Math.min(1, 0.94 + noise.gaussian(0.02));
  }

  public static long worstCaseBytes(int capacity) {
    long pendingSlots =
        HashCommon.arraySize(capacity / PENDING_SHARE + 1, Hash.DEFAULT_LOAD_FACTOR);
    return (long) Long.BYTES * capacity + pendingSlots * (Long.BYTES + Integer.BYTES);
  }

  /**
   * Rises with every update that could have changed the set, whether or not it touched the sample.
   */
  public long version() {
    return version;
  }

  /** The most keys that can have come or gone between two versions, or two sums of them. */
  static double changeBetween(long earlier, long later) {
    return later >= earlier ? (double) (later - earlier) : Double.POSITIVE_INFINITY;
  }

  double maxRate() {
    return view().isExact()
        ? 1
        : Math.pow(
            RATE_STEP, Math.floor(Math.log(usableShare * settled.rate()) / Math.log(RATE_STEP)));
  }

  public LowPriorities view() {
    if (!pending.isEmpty()) {
      settle();
    }
    return settled;
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    if (delta > 0) {
      long priority = priorities.of(key.fingerprint());
      if (texts != null && priority < settled.threshold()) {
        texts.put(priority, key.text());
      }
      longestText = Math.max(longestText, key.length());
      charges.onAdd(priority);
      change(priority, true);
    }
  }

  @Override
  public void set(KeyHasher key, double value) {
    if (value > 0) {
      increment(key, value);
    } else {
      reset(key);
    }
  }

  @Override
  public void reset(KeyHasher key) {
    long priority = priorities.of(key.fingerprint());
    charges.onReset(priority);
    change(priority, false);
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    long[] held = view().sorted();
    charges.onResetOfMany();
    bumpUnlessExact(ANY_CHANGE);
    for (long priority :
        LongStream.of(held)
            .filter(priority -> matches.test(requireNonNull(texts).get(priority)))
            .toArray()) {
      change(priority, false);
    }
  }

  @Override
  public void resetAll() {
    settled = LowPriorities.EMPTY;
    pending.clear();
    if (texts != null) {
      texts.clear();
    }
    closeCalls = 0;
    version += ANY_CHANGE;
    usableShare = drawUsableShare();
    charges.onResetOfMany();
    requireWholeWrite();
  }

  @Override
  public boolean isExact() {
    // Pending changes may take the segment past its capacity, so merge them in first.
    return (settled.isExact() && settled.sorted().length + pending.size() >= capacity
            ? view()
            : settled)
        .isExact();
  }

  @Override
  public long bytes() {
    long keys = settled.isExact() ? settled.sorted().length + pending.size() : capacity;
    return OBJECT_BYTES
        + worstCaseBytes((int) keys)
        + (long) pending.size() * (settled.isExact() ? PENDING_BYTES : 0)
        + (texts == null ? 0 : keys * (TEXT_OVERHEAD + longestText));
  }

  @Override
  public boolean isFull() {
    return !settled.isExact();
  }

  @Override
  public long knownKeys() {
    return view().isExact() ? settled.sorted().length : 0;
  }

  @Override
  public long idOf(KeyHasher key) {
    return priorities.of(key.fingerprint());
  }

  @Override
  public boolean hasIdsByWindow() {
    return true;
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return isExact() && holds(idOf(key));
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    if (view().isExact()) {
      LongStream.of(settled.sorted()).forEach(action);
    }
  }

  private void bumpUnlessExact(long by) {
    if (!settled.isExact()) {
      version += by;
      markDirty();
    }
  }

  private void change(long priority, boolean present) {
    bumpUnlessExact(1);
    if (priority >= settled.threshold() || holds(priority) == present) {
      return;
    }
    // An exact set has no secret, so its version may reveal that it changed.
    version += settled.isExact() ? 1 : 0;
    charges.onMove(priority, present);
    pending.put(priority, present ? 1 : 0);
    addChange(present ? priority : ~priority, settled.sorted().length);
    if (pending.size() > capacity / PENDING_SHARE) {
      settle();
    }
  }

  private boolean holds(long priority) {
    return pending.containsKey(priority)
        ? pending.get(priority) == 1
        : Arrays.binarySearch(settled.sorted(), priority) >= 0;
  }

  private void settle() {
    long[] added =
        pending
            .keySet()
            .longStream()
            .filter(priority -> pending.get(priority) == 1)
            .sorted()
            .toArray();
    long[] kept =
        added.length == pending.size()
            ? settled.sorted()
            : LongStream.of(settled.sorted())
                .filter(priority -> pending.getOrDefault(priority, 1) == 1)
                .toArray();
    settled =
        new LowPriorities(kept, settled.threshold())
            .merge(new LowPriorities(added, LowPriorities.ALL), capacity);
    pending = new Long2IntOpenHashMap(0);
    if (texts != null && texts.size() > settled.sorted().length) {
      texts.keySet().removeIf((long priority) -> !holds(priority));
    }
  }

  @Override
  public boolean accepts(double delta) {
    return true;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    long[] entries = whole ? view().sorted() : changes();
    out.writeLong(version);
    out.writeLong(view().threshold());
    out.writeBoolean(whole);
    out.writeInt(entries.length);
    for (long entry : entries) {
      out.writeLong(entry);
      if (texts != null && entry >= 0) {
        // The text is gone if a later entry removes the key, or the threshold has passed it.
        out.writeUTF(texts.getOrDefault(entry, ""));
      }
    }
  }

  @Override
  public void read(DataInput in, int formatVersion) throws IOException {
    version = in.readLong();
    long threshold = in.readLong();
    boolean whole = in.readBoolean();
    long[] entries = new long[Envelope.readCount(in, capacity)];
    for (int i = 0; i < entries.length; i++) {
      entries[i] = in.readLong();
      if (texts != null && entries[i] >= 0) {
        String text = in.readUTF();
        texts.put(entries[i], text);
        longestText = Math.max(longestText, text.length());
      }
      if (!whole) {
        pending.put(Math.max(entries[i], ~entries[i]), entries[i] >= 0 ? 1 : 0);
      }
    }
    settled = new LowPriorities(whole ? entries : settled.sorted(), threshold);
    if (pending.size() > capacity / PENDING_SHARE) {
      settle();
    }
  }
}
