package dev.holdfast.sketches.internal.resettable;

import static dev.holdfast.sketches.internal.resettable.Pages.offset;
import static dev.holdfast.sketches.internal.resettable.Pages.page;

import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a sample: fingerprints in numbered slots, each with an optional number, text and
 * stamp. A subclass places the fingerprints, and adding or removing one may move the others.
 */
public abstract class KeyTable {
  /** Stands for no slot. */
  static final int ABSENT = -1;

  static final int MAX_SLOTS = 1 << 30;

  /** An array's header and usual padding. */
  static final int TEXT_OVERHEAD = 20;

  private static final long[][] NO_PAGES = {};
  private static final byte[][] NO_TEXTS = {};

  /** What the slots held before the table was resized. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Columns(long[][] values, byte[][] texts, long[][] stamps) {}

  private final boolean hasValues;
  private final boolean hasTexts;
  private long[][] values = NO_PAGES;
  private byte[][] texts = NO_TEXTS;
  private long[][] stamps = NO_PAGES;
  private int slots;
  private long textBytes;

  /** Keeps the compiler from dropping the reads. */
  @SuppressWarnings("UnusedVariable")
  private int prefetched;

  KeyTable(boolean hasValues, boolean hasTexts) {
    this.hasValues = hasValues;
    this.hasTexts = hasTexts;
  }

  abstract int size();

  /**
   * The part of a fingerprint that the table keeps. The result is itself a fingerprint, and finds
   * the same slot.
   */
  long shorten(long fingerprint) {
    return fingerprint;
  }

  /** The fingerprint that the table holds the key under, if all that is given is its short one. */
  long lengthen(long fingerprint) {
    return fingerprint;
  }

  /** Whether the slot keeps less than its key's whole fingerprint. */
  boolean isShort(int slot) {
    return false;
  }

  /**
   * As {@link #find}, for a value that {@link #fingerprint} returned. A whole fingerprint then
   * matches only itself, and not its short form.
   */
  int findStored(long fingerprint) {
    return find(fingerprint);
  }

  /**
   * As {@link #add}, for a value that {@link #fingerprint} returned. A whole fingerprint stays
   * whole.
   */
  int addStored(long fingerprint) {
    return add(fingerprint);
  }

  /** How many changed keys may be noted between two writes. Past that, it is written whole. */
  int journalLimit() {
    return size();
  }

  /**
   * Brings the place where {@link #find} will look into cache, and for a key that will probably be
   * held, all of its slot. The result means nothing.
   */
  abstract int prefetch(long fingerprint, boolean willBeHeld);

  /** Prefetches a range of fingerprints, so that their waits for memory overlap. */
  final void prefetch(long[] fingerprints, int from, int to, boolean willBeHeld) {
    int read = 0;
    for (int i = from; i < to; i++) {
      read += prefetch(fingerprints[i], willBeHeld);
    }
    prefetched = read;
  }

  /** The fingerprint's slot, or {@link #ABSENT}. */
  abstract int find(long fingerprint);

  /** Adds a fingerprint that is not in the table, with the value 0, and returns its slot. */
  abstract int add(long fingerprint);

  /** Gives back the room that it has not needed since many keys left. */
  abstract void trim();

  /**
   * Takes the least size that has room for so many keys, which must be at least those that it has.
   */
  abstract void fit(int keys);

  /** The heap of its slots, without the keys' text. */
  abstract long bytes();

  /** What {@link #bytes} would return if the table were sized for this many keys. */
  abstract long bytesFor(long keys);

  /** Makes room for so many keys in all. */
  abstract void reserve(int keys);

  abstract void remove(int slot);

  /** Shows each slot once to {@code keep}, which may change its value, and removes the refused. */
  abstract void retain(IntPredicate keep);

  /** The next used slot, or {@link #ABSENT} at the end. Pass {@link #ABSENT} to start. */
  abstract int next(int after);

  /** As {@link #shorten} gives it, unless the slot keeps the whole one. */
  abstract long fingerprint(int slot);

  /** The action must not add or remove keys. */
  final void forEachSlot(IntConsumer action) {
    for (int slot = next(ABSENT); slot != ABSENT; slot = next(slot)) {
      action.accept(slot);
    }
  }

  final boolean hasValues() {
    return hasValues;
  }

  final double value(int slot) {
    return Double.longBitsToDouble(values[page(slot)][offset(slot)]);
  }

  final void setValue(int slot, double value) {
    values[page(slot)][offset(slot)] = Double.doubleToRawLongBits(value);
  }

  final boolean hasTexts() {
    return hasTexts;
  }

  final byte[] text(int slot) {
    return texts[slot];
  }

  final void setText(int slot, byte[] text) {
    textBytes += bytesOf(text) - bytesOf(texts[slot]);
    texts[slot] = text;
  }

  /** The heap of the keys' text. */
  final long textBytes() {
    return textBytes;
  }

  /** Call it before a key is removed. */
  final void forgetText(int slot) {
    textBytes -= hasTexts ? bytesOf(texts[slot]) : 0;
  }

  private static int bytesOf(byte @Nullable [] text) {
    return text == null ? 0 : text.length + TEXT_OVERHEAD;
  }

  /** Whether any key has been given a stamp. Until then, stamps take no memory. */
  final boolean hasStamps() {
    return stamps.length > 0;
  }

  /** 0 for a key that has none. */
  final long stamp(int slot) {
    return hasStamps() ? stamps[page(slot)][offset(slot)] : 0;
  }

  final void setStamp(int slot, long stamp) {
    if (!hasStamps()) {
      stamps = Pages.extended(NO_PAGES, slots);
    }
    stamps[page(slot)][offset(slot)] = stamp;
  }

  // The rest is for subclasses, which must keep the columns in step with their fingerprints.

  final int slots() {
    return slots;
  }

  final int columnBytes() {
    return (hasValues ? Double.BYTES : 0)
        + (hasStamps() ? Long.BYTES : 0)
        + (hasTexts ? Integer.BYTES : 0);
  }

  /** Starts empty columns, and returns the old ones. */
  final Columns replaceColumns(int newSlots) {
    Columns old = new Columns(values, texts, stamps);
    fillColumns(new Columns(NO_PAGES, NO_TEXTS, NO_PAGES), newSlots);
    return old;
  }

  final void addSlots(int count) {
    fillColumns(new Columns(values, texts, stamps), slots + count);
  }

  private void fillColumns(Columns from, int newSlots) {
    slots = newSlots;
    values = hasValues ? Pages.extended(from.values, slots) : NO_PAGES;
    texts = hasTexts ? Arrays.copyOf(from.texts, slots) : NO_TEXTS;
    stamps = hasStamps() ? Pages.extended(from.stamps, slots) : NO_PAGES;
  }

  final void copySlot(Columns old, int from, int to) {
    copy(old.values, old.texts, old.stamps, from, to);
  }

  final void copySlot(int from, int to) {
    copy(values, texts, stamps, from, to);
  }

  private void copy(
      long[][] fromValues, byte[][] fromTexts, long[][] fromStamps, int from, int to) {
    if (hasValues) {
      values[page(to)][offset(to)] = fromValues[page(from)][offset(from)];
    }
    if (hasTexts) {
      texts[to] = fromTexts[from];
    }
    if (hasStamps()) {
      setStamp(to, fromStamps[page(from)][offset(from)]);
    }
  }

  final void clearSlot(int slot) {
    if (hasValues) {
      setValue(slot, 0);
    }
    if (hasTexts) {
      texts[slot] = null;
    }
    if (hasStamps()) {
      setStamp(slot, 0);
    }
  }
}
