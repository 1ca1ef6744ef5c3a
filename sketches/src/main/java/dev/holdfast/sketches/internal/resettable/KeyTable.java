package dev.holdfast.sketches.internal.resettable;

import java.util.function.IntPredicate;

/**
 * The keys of a sample: fingerprints in numbered slots, each with an optional number, text and
 * stamp. Adding or removing a key may move the others to different slots.
 */
public interface KeyTable {
  /** Stands for no slot. */
  int ABSENT = -1;

  boolean hasValues();

  boolean hasTexts();

  int size();

  /** The heap that this kind of table takes for so many keys, without their text. */
  long bytesFor(long keys);

  /** What stamps add to that. */
  long stampBytesFor(long keys);

  /** Brings the place where {@link #find} will look into cache. The result means nothing. */
  int prefetch(long fingerprint);

  /** The fingerprint's slot, or {@link #ABSENT}. */
  int find(long fingerprint);

  /** Adds a fingerprint that is not in the table, with the value 0, and returns its slot. */
  int add(long fingerprint);

  /** Gives back the room that it has not needed since many keys left. */
  void trim();

  /** Makes room for so many keys in all. */
  void reserve(int keys);

  void remove(int slot);

  /** Shows each slot once to {@code keep}, which may change its value, and removes the refused. */
  void retain(IntPredicate keep);

  /** The next used slot, or {@link #ABSENT} at the end. Pass {@link #ABSENT} to start. */
  int next(int after);

  long fingerprint(int slot);

  double value(int slot);

  void setValue(int slot, double value);

  byte[] text(int slot);

  void setText(int slot, byte[] text);

  /** Whether any key has been given a stamp. Until then, stamps take no memory. */
  boolean hasStamps();

  /** 0 for a key that has none. */
  long stamp(int slot);

  void setStamp(int slot, long stamp);
}
