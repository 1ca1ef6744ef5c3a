package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.JournalEntry;
import org.jspecify.annotations.Nullable;

/** State made of named entries that a store can save and restore one by one. */
public interface JournaledState {
  /** The id of the entry that describes the rest. It is restored before them. */
  String HEADER = "";

  /** Told of each entry that changed. */
  interface Changes {
    void save(String id, JournalEntry entry);

    /**
     * Saves an entry that may be one of thousands. Such entries are restored in any order, after
     * all others.
     */
    default void saveOneOfMany(String id, JournalEntry entry) {
      save(id, entry);
    }

    void delete(String id);

    /** Deletes the unread entries that the state no longer keeps. */
    default void deleteUnkept() {}
  }

  /** A former standby's state cannot be brought up to date, so its task must restore afresh. */
  final class OutdatedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public OutdatedException() {
      super("another instance has changed the task's metrics");
    }
  }

  /**
   * Returns an empty entry to restore into, replacing any with this id; null if it is not wanted.
   */
  @Nullable JournalEntry open(String id);

  /**
   * Says what becomes of an entry that {@link #open} did not want. Null means that it is deleted.
   * Otherwise it stays in the changelog unread, and the result is an id that stands for all entries
   * which will be opened or deleted together with it.
   */
  default @Nullable String keptAs(String id) {
    return null;
  }

  /** Forgets an entry that the store no longer holds. */
  void drop(String id);

  /** Called once the store has nothing more to restore. */
  default void onRestored() {}

  /** Reports what changed since the last call. */
  void drain(Changes changes);

  /** Called once the store has let go of the state. */
  default void close() {}
}
