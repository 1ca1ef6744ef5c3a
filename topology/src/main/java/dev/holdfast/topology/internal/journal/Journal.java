package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.topology.internal.memory.Heap;
import org.jspecify.annotations.Nullable;

/**
 * Writes a {@link JournaledState} as changelog records, and restores it from them.
 *
 * <p>An entry normally has records of its own, in an {@link EntryLog}. Kafka's cost is mostly per
 * record, though. So where there are many small entries they share {@link Bundles}, which are the
 * entries of a second {@link EntryLog}.
 *
 * <p>The first log's record keys have no prefix, as in version 1 of the journal. The second log's
 * keys start with the byte 0xff, which never occurs in UTF-8, and the journal's version.
 */
public final class Journal implements JournaledState.Changes, AutoCloseable {
  private static final Format FORMAT = new Format("journal", 2);
  private static final byte VERSIONED = (byte) 0xff;

  /** The first this many entries get records of their own, however small they are. */
  private static final int FEW_ENTRIES = 64;

  /** Where records go; a null value deletes. */
  public interface Log {
    void put(byte[] key, byte @Nullable [] value);
  }

  private final EntryLog single;
  private final EntryLog bundled;
  private final Bundles bundles = new Bundles();
  private final Spill spill;
  private boolean purge;
  private boolean mayHaveUnkept;

  public Journal(Log log, Heap heap) {
    spill = new Spill(heap);
    single = new EntryLog(log::put, new byte[0], spill);
    bundled = new EntryLog(log::put, new byte[] {VERSIONED, (byte) FORMAT.version()}, spill);
  }

  /** Takes one changelog record. */
  public void restore(byte[] key, byte @Nullable [] value) {
    int version = FORMAT.require(key.length > 1 && key[0] == VERSIONED ? key[1] & 0xff : 1);
    (version == 1 ? single : bundled).restore(key, value);
  }

  /**
   * Applies the records read so far. The state is either new, or the one that this journal saved
   * before its task became a standby.
   *
   * @throws IllegalArgumentException if the records are damaged
   */
  public void catchUp(JournaledState state) {
    bundles.restoreFor(state);
    if (!single.has(JournaledState.HEADER) && !(single.isEmpty() && bundled.isEmpty())) {
      throw new IllegalArgumentException("the changelog lacks its header");
    }
    if (single.hasEntries() || bundled.hasEntries()) {
      // An entry may have moved between the two logs. So former members of bundles are dropped
      // first, and present members are opened last.
      bundled.catchUp(bundles, id -> {});
      bundles.dropFormerMembers(state);
      single.catchUp(state, id -> {});
      bundles.restoreMembers(state);
    } else {
      // Restore one bundle at a time, so that only one bundle's writes are on the heap.
      single.catchUp(state, id -> {});
      bundled.catchUp(bundles, id -> bundles.restoreMembers(id, state));
    }
    state.onRestored();
  }

  /** Writes what has changed. */
  public void drain(JournaledState state) {
    single.deleteObsolete();
    bundles.saveKept(bundled);
    state.drain(this);
    if (mayHaveUnkept) {
      mayHaveUnkept = false;
      single.deleteUnkept(state);
      bundled.deleteUnkept(bundles);
    }
    bundles.drain(bundled);
    if (purge) {
      purge = false;
      single.purge();
      bundled.purge();
    }
    bundles.takeOutgrown(single::saveWhole);
  }

  /** Makes the next drain rewrite each changed entry whole, which leaves out its removed keys. */
  public void purgeAtNextDrain() {
    purge = true;
  }

  @Override
  public void save(String id, JournalEntry entry) {
    single.save(id, entry);
  }

  @Override
  public void saveOneOfMany(String id, JournalEntry entry) {
    if (!entry.isDirty() || bundles.saveIfMember(id, entry)) {
      return;
    }
    // An entry joins a bundle only if it is well below the size at which it would have to leave
    // again.
    if (single.countOthers(id) >= FEW_ENTRIES && single.bytesOf(id) <= Bundle.MAX_WRITE_BYTES / 4) {
      single.delete(id);
      bundles.add(id, entry);
    } else {
      single.save(id, entry);
    }
  }

  @Override
  public void delete(String id) {
    single.delete(id);
    bundles.remove(id);
  }

  @Override
  public void deleteUnkept() {
    mayHaveUnkept = true;
  }

  /** Lets go of the records that it has not applied. */
  @Override
  public void close() {
    spill.close();
  }
}
