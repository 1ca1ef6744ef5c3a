package dev.holdfast.sketches.internal.reach;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * How much the answers have revealed of each key. A key has an entry of its own from its first
 * charge until it is erased, and then leaves its charge in the {@link SharedCharges}.
 *
 * <pre>
 * total (long) | {@link SharedCharges} | since version 2: close calls (int) |
 *   count (int) | priority (long), charge (int; 0 once erased)...
 * </pre>
 */
public final class Charges {
  private final Calibration calibration;
  private final int maxCharge;
  private final Long2IntOpenHashMap byKey = new Long2IntOpenHashMap(0);
  private SharedCharges shared;

  /**
   * Keys that were reset. One that comes straight back, as a row that moves does, is not erased.
   */
  private LongSet leaving = new LongOpenHashSet(0);

  private boolean manyAreLeaving;

  /** Null until the first save. */
  private @Nullable LongSet unsaved;

  private long total;
  private int closeCalls;

  Charges(Calibration calibration) {
    this.calibration = calibration;
    maxCharge = calibration.spent();
    shared = new SharedCharges(calibration);
  }

  public static long sharedBytes(Calibration calibration) {
    return (long) Character.BYTES * SharedCharges.countersFor(calibration);
  }

  int of(long priority) {
    int own = byKey.get(priority);
    return own > 0 ? own : (int) Math.min(total, shared.of(priority));
  }

  boolean isSpent(long priority) {
    return total >= maxCharge && of(priority) >= maxCharge;
  }

  /** The charge of a key that had a part in everything. It is public, and no key has more. */
  long total() {
    return total;
  }

  void charge(long[] priorities, int amount) {
    chargeInAdvance(priorities, amount);
    total += amount;
  }

  /** Leaves the total as it is, since whether there are any such keys is secret. */
  void chargeInAdvance(long[] priorities, int amount) {
    for (long priority : priorities) {
      put(priority, Math.min(maxCharge, of(priority) + amount));
    }
  }

  private void put(long priority, int charge) {
    if (charge == 0) {
      byKey.remove(priority);
    } else {
      byKey.put(priority, charge);
    }
    if (unsaved != null) {
      unsaved.add(priority);
    }
  }

  int closeCalls() {
    return closeCalls;
  }

  void countCloseCall() {
    closeCalls++;
  }

  void onAdd(long priority) {
    if (!leaving.isEmpty()) {
      leaving.remove(priority);
    }
  }

  void onReset(long priority) {
    if (byKey.containsKey(priority)) {
      leaving.add(priority);
    }
  }

  /** Such a reset also covers keys that a segment has dropped, and so cannot name. */
  void onResetOfMany() {
    manyAreLeaving = !byKey.isEmpty();
  }

  /**
   * The keys with an entry that were reset since the last call, in ascending order.
   *
   * @param held every priority in a segment; read only after a reset of many keys
   */
  long[] takeLeaving(Supplier<LongStream> held) {
    if (manyAreLeaving) {
      LongSet unheld = new LongOpenHashSet(byKey.keySet());
      held.get().forEach(unheld::remove);
      leaving.addAll(unheld);
      manyAreLeaving = false;
    }
    long[] priorities = sorted(leaving);
    leaving = priorities.length == 0 ? leaving : new LongOpenHashSet(0);
    return priorities;
  }

  /** In the order of their slots, they would pile up in another table as it grows. */
  private static long[] sorted(LongSet set) {
    long[] priorities = set.toLongArray();
    Arrays.sort(priorities);
    return priorities;
  }

  /** Moves the keys' charges to the shared counters. */
  void erase(long[] priorities) {
    for (long priority : priorities) {
      shared.raise(priority, byKey.get(priority));
      put(priority, 0);
    }
  }

  int entries() {
    return byKey.size();
  }

  /** In place, since the segments refer to it. */
  void clear() {
    byKey.clear();
    leaving.clear();
    shared = new SharedCharges(calibration);
    unsaved = null;
  }

  void markSaved() {
    unsaved = new LongOpenHashSet(0);
    shared.markSaved();
  }

  void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(total);
    shared.write(out, whole);
    out.writeInt(closeCalls);
    long[] priorities = sorted(whole ? byKey.keySet() : requireNonNull(unsaved));
    out.writeInt(priorities.length);
    for (long priority : priorities) {
      out.writeLong(priority);
      out.writeInt(byKey.get(priority));
    }
  }

  void read(DataInput in, int version) throws IOException {
    total = in.readLong();
    shared.read(in, version);
    closeCalls = version < 2 ? 0 : in.readInt();
    for (int count = version < 2 ? 0 : in.readInt(); count > 0; count--) {
      put(in.readLong(), Envelope.readCount(in, maxCharge));
    }
  }
}
