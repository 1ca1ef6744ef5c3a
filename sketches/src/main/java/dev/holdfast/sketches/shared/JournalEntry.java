package dev.holdfast.sketches.shared;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** State that is stored as one whole write followed by a journal of changes. */
public interface JournalEntry {
  /** The layout that {@link #write} uses. */
  Format format();

  /** Whether anything has changed since {@link #markSaved}. */
  boolean isDirty();

  /** Whether the changes are not tracked, or are so many that a whole write is smaller. */
  boolean needsWholeWrite();

  /** Writes everything, or else the changes since {@link #markSaved}. */
  void write(DataOutput out, boolean whole) throws IOException;

  /** Applies one write: a whole one to a new instance, and then the later ones in order. */
  void read(DataInput in, int version) throws IOException;

  /** Notes that storage holds the present state, and tracks changes from here. */
  void markSaved();
}
