package dev.holdfast.sketches.internal.reach;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.longs.Long2IntMaps;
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
 * Tracks how much reach answers have revealed about each key. Every fresh answer that counts a key
 * adds to the key's <em>charge</em>. Keys are identified by their priorities.
 *
 * <p>A key has an entry here from its first charge until it is erased. Erasing the key removes the
 * entry and moves the charge to the {@link SharedCharges}, so that a reset does not refund it.
 *
 * <p>An entry also has two flags: whether the key has joined a segment since its first charge, and
 * whether it has left one. An attacker can act on what answers revealed only by such later moves,
 * so {@link Selection} allows more bias for flagged keys. Format versions before 3 had no flags, so
 * their keys are read with both set.
 *
 * <pre>
 * total (long) | {@link SharedCharges} | since version 2: close calls (int) |
 *   count (int) | priority (long), charge (int; 0 once erased; since version 3, bit 30 if joined and bit 29 if left)...
 * </pre>
 */
public final class Charges {
  private static final int JOINED = 1 << 30;
  private static final int LEFT = 1 << 29;
  private static final int MOVES = JOINED | LEFT;
  private static final int BYTES_PER_KEY = 32;

  private final Calibration calibration;
  private final int maxCharge;
  private final Long2IntOpenHashMap byKey = new Long2IntOpenHashMap(0);
  private SharedCharges shared;

  /** The wear of all charged keys. Not stored: built on first use, and then kept up to date. */
  private @Nullable WearByPriority pool;

  /**
   * Keys that were reset and wait to be erased. A key that is added again first, as when a row
   * moves between segments, is taken off this list and keeps its entry.
   */
  private LongSet leaving = new LongOpenHashSet(0);

  private boolean manyAreLeaving;

  /** The keys whose entries have changed since the last save. Null until the first save. */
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

  long bytes() {
    return (long) BYTES_PER_KEY * byKey.size() + (total == 0 ? 0 : sharedBytes(calibration));
  }

  int of(long priority) {
    return chargeIn(entryOf(priority));
  }

  private static int chargeIn(int entry) {
    return entry & ~MOVES;
  }

  /**
   * The key's charge and flags. A key with no entry inherits its charge from the shared counters.
   * It may have been erased and added again, so it counts as having both joined and left.
   */
  private int entryOf(long priority) {
    int own = byKey.get(priority);
    if (own > 0) {
      return own;
    }
    int inherited = (int) Math.min(total, shared.of(priority));
    return inherited == 0 ? 0 : inherited | MOVES;
  }

  /** Adds up the wear of these keys. Spent keys add nothing, since no answer counts them. */
  Wear wearOf(long[] priorities) {
    double all = 0;
    double joined = 0;
    for (long priority : priorities) {
      int entry = entryOf(priority);
      double wear = chargeIn(entry) >= maxCharge ? 0 : calibration.wear(chargeIn(entry));
      all += wear;
      joined += (entry & JOINED) != 0 ? wear : 0;
    }
    return new Wear(all / calibration.target(), joined / calibration.target());
  }

  /** The wear of all keys that are sampled at that rate, erased ones included. */
  WearByPriority.Pool poolBelow(double rate) {
    if (pool == null) {
      pool = new WearByPriority();
      // The priorities of erased keys are not kept, so their wear counts at every rate.
      double erased = shared.wear(calibration);
      pool.add(0, erased, erased);
      Long2IntMaps.fastForEach(byKey, key -> addToPool(key.getLongKey(), 0, key.getIntValue()));
    }
    return pool.below(rate, calibration.target());
  }

  private void addToPool(long priority, int before, int after) {
    if (pool != null) {
      double was = calibration.wear(chargeIn(before));
      double is = calibration.wear(chargeIn(after));
      pool.add(
          priority, is - was, ((after & LEFT) != 0 ? is : 0) - ((before & LEFT) != 0 ? was : 0));
    }
  }

  boolean isSpent(long priority) {
    return total >= maxCharge && of(priority) >= maxCharge;
  }

  /**
   * The charge that a key would have if every answer and every close test had charged it. This
   * number is public, and is an upper bound on any live key's charge.
   */
  long total() {
    return total;
  }

  void charge(long[] priorities, int amount) {
    chargeInAdvance(priorities, amount);
    total += amount;
  }

  /**
   * Charges the keys without raising {@link #total}. The total is public, and must not reveal
   * whether any sampled key was erased.
   */
  void chargeInAdvance(long[] priorities, int amount) {
    for (long priority : priorities) {
      int before = entryOf(priority);
      int after = Math.min(maxCharge, chargeIn(before) + amount) | (before & MOVES);
      addToPool(priority, before, after);
      put(priority, after);
    }
  }

  private void put(long priority, int entry) {
    if (entry == 0) {
      byKey.remove(priority);
    } else {
      byKey.put(priority, entry);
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

  /** Flags a charged key as having joined a segment, or as having left one. */
  void onMove(long priority, boolean joined) {
    int before = byKey.get(priority);
    int after = before | (joined ? JOINED : LEFT);
    if (before > 0 && after != before) {
      addToPool(priority, before, after);
      put(priority, after);
    }
  }

  void onReset(long priority) {
    if (byKey.containsKey(priority)) {
      leaving.add(priority);
    }
  }

  /**
   * Notes a reset by predicate, or of all keys. Such a reset also covers charged keys that a
   * segment no longer samples, and the segment cannot name those. So {@link #takeLeaving} will
   * return every charged key that no segment holds.
   */
  void onResetOfMany() {
    manyAreLeaving = !byKey.isEmpty();
  }

  /**
   * Returns the keys that have an entry and were reset since the last call, in ascending order.
   *
   * @param held the priorities that any segment holds; read only after a reset of many keys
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

  /**
   * Sorts the priorities. Inserted in one hash table's slot order, they would cluster in another
   * table while that table grows.
   */
  private static long[] sorted(LongSet set) {
    long[] priorities = set.toLongArray();
    Arrays.sort(priorities);
    return priorities;
  }

  /** Moves the keys' charges to the shared counters. */
  void erase(long[] priorities) {
    for (long priority : priorities) {
      onMove(priority, false);
      shared.raise(priority, chargeIn(byKey.get(priority)));
      put(priority, 0);
    }
  }

  int entries() {
    return byKey.size();
  }

  /** Empties this object instead of replacing it, since the segments hold references to it. */
  void clear() {
    byKey.clear();
    leaving.clear();
    shared = new SharedCharges(calibration);
    pool = null;
    unsaved = null;
  }

  boolean hasUnsaved() {
    return unsaved != null && !unsaved.isEmpty();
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
    pool = null;
    total = in.readLong();
    shared.read(in, version);
    closeCalls = version < 2 ? 0 : in.readInt();
    for (int count = version < 2 ? 0 : in.readInt(); count > 0; count--) {
      long priority = in.readLong();
      int entry = Envelope.readCount(in, version < 3 ? maxCharge : maxCharge | MOVES);
      if (chargeIn(entry) > maxCharge) {
        throw new IOException("a charge of " + chargeIn(entry) + " is out of range");
      }
      put(priority, version < 3 && entry > 0 ? entry | MOVES : entry);
    }
  }
}
