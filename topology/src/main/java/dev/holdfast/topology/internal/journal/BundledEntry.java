package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import java.io.ByteArrayInputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An entry that is stored in a bundle. */
final class BundledEntry {
  final String id;
  final String bundleId;

  /** Null until its stored writes have been applied. */
  @Nullable JournalEntry entry;

  /** The version of the entry's format in the changelog, or 0 if it has yet to be written whole. */
  int version;

  /** The size of the entry's stored writes, from the last whole one on. */
  int bytes;

  boolean queued;

  /** Writes that were read but not yet applied. */
  List<byte[]> unapplied = List.of();

  BundledEntry(String id, String bundleId) {
    this.id = id;
    this.bundleId = bundleId;
  }

  /** Takes one stored write. */
  void onRead(byte[] write) {
    unapplied = unapplied.isEmpty() ? new ArrayList<>(2) : unapplied;
    unapplied.add(write);
    bytes += write.length;
  }

  /** Applies the writes that were read. Returns false if the state no longer wants the entry. */
  boolean restore(JournaledState state) {
    JournalEntry target = entry == null ? state.open(id) : entry;
    if (target == null) {
      return false;
    }
    entry = target;
    for (byte[] write : unapplied) {
      Format format = EntryLog.formatOf(id, target);
      Envelope.read(
          format,
          format.require(version),
          new ByteArrayInputStream(write),
          (in, stored) -> {
            target.read(in, stored);
            return target;
          });
    }
    if (!unapplied.isEmpty()) {
      target.markSaved();
    }
    unapplied = List.of();
    return true;
  }
}
