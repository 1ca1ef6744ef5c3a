package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * A sum whose amounts may be negative: one sketch of the credits, less one of the debits. Each is
 * robust alone, so the error is relative to the two gross totals, and not to their difference.
 *
 * <pre>
 * credits | debits (each {@link Nested})
 * </pre>
 */
public final class SignedSum implements StampedSketch {
  private static final Format FORMAT = new Format("signed sum", 1);

  private final Supplier<StampedSketch> sums;
  private StampedSketch credits;
  private StampedSketch debits;

  /** The supplier makes empty sketches of a sum. */
  public SignedSum(Supplier<StampedSketch> sums) {
    this.sums = sums;
    this.credits = sums.get();
    this.debits = sums.get();
  }

  @Override
  public boolean accepts(double delta) {
    return credits.accepts(delta) && debits.accepts(delta);
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    // Cancel against the key's opposite side first. Otherwise a huge amount and its reversal would
    // both stay, and rounding would lose the other amounts.
    double left = (delta < 0 ? credits : debits).cancel(key, Math.abs(delta));
    (delta < 0 ? debits : credits).increment(key, left);
    // An earlier amount may have been too small to cancel when it came. If the key's credit and
    // debit are now within a factor of two, cancel them.
    double owed = debits.exactPartOf(key);
    double held = owed == 0 ? 0 : credits.exactPartOf(key);
    if (Math.min(owed, held) > Math.max(owed, held) / 2) {
      debits.cancel(key, owed);
      debits.increment(key, credits.cancel(key, owed));
    }
  }

  @Override
  public double exactPartOf(KeyHasher key) {
    return credits.exactPartOf(key) - debits.exactPartOf(key);
  }

  @Override
  public double cancel(KeyHasher key, double amount) {
    return credits.cancel(key, amount);
  }

  @Override
  public void stamp(KeyHasher key, long stamp) {
    credits.stamp(key, stamp);
    debits.stamp(key, stamp);
  }

  @Override
  public long stampOf(KeyHasher key) {
    return Math.max(credits.stampOf(key), debits.stampOf(key));
  }

  @Override
  public long lowestKnownStamp() {
    return Math.min(credits.lowestKnownStamp(), debits.lowestKnownStamp());
  }

  @Override
  public long publicSize() {
    return credits.publicSize() + debits.publicSize();
  }

  @Override
  public double room() {
    return credits.room() + debits.room();
  }

  @Override
  public void reset(KeyHasher key) {
    credits.reset(key);
    debits.reset(key);
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    credits.resetIf(matches);
    debits.resetIf(matches);
  }

  @Override
  public boolean resetBefore(long stamp) {
    return credits.resetBefore(stamp) && debits.resetBefore(stamp);
  }

  @Override
  public void resetAll() {
    credits.resetAll();
    debits.resetAll();
  }

  @Override
  public long bytes() {
    return credits.bytes() + debits.bytes();
  }

  @Override
  public boolean isEmpty() {
    return credits.isEmpty() && debits.isEmpty();
  }

  @Override
  public boolean isFull() {
    return credits.isFull() && debits.isFull();
  }

  @Override
  public boolean shrink() {
    return credits.bytes() >= debits.bytes()
        ? credits.shrink() || debits.shrink()
        : debits.shrink() || credits.shrink();
  }

  @Override
  public void closeInto(Closing source, int sign) {
    credits.closeInto(source, sign);
    debits.closeInto(source, -sign);
  }

  @Override
  public long knownKeys() {
    return isExact() ? credits.knownKeys() + debits.knownKeys() : 0;
  }

  @Override
  public boolean isExact() {
    return credits.isExact() && debits.isExact();
  }

  @Override
  public boolean canBeListed() {
    return credits.canBeListed() && debits.canBeListed();
  }

  @Override
  public long idOf(KeyHasher key) {
    return credits.idOf(key);
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return isExact() && (credits.isKnownToHold(key) || debits.isKnownToHold(key));
  }

  @Override
  public boolean isKnownToHoldIdOf(KeyHasher key) {
    return isExact() && (credits.isKnownToHoldIdOf(key) || debits.isKnownToHoldIdOf(key));
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    if (isExact()) {
      credits.forEachKnownId(action);
      debits.forEachKnownId(action);
    }
  }

  @Override
  public boolean needsRelease() {
    return credits.needsRelease() || debits.needsRelease();
  }

  @Override
  public Release release() {
    return credits.release().plus(Closing.negated(debits.release()));
  }

  @Override
  public Format format() {
    return FORMAT;
  }

  @Override
  public boolean isDirty() {
    return credits.isDirty() || debits.isDirty();
  }

  @Override
  public boolean needsWholeWrite() {
    return credits.needsWholeWrite() && debits.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    credits.markSaved();
    debits.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    Nested.write(out, credits, whole);
    Nested.write(out, debits, whole);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    credits = Nested.read(in, credits, sums);
    debits = Nested.read(in, debits, sums);
  }
}
