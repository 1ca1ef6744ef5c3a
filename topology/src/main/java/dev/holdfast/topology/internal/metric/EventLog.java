package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Events of keys, in the order in which they were applied. It is what {@link RecentEvents} holds.
 *
 * <p>Adding an event only appends to a few arrays. The events are indexed by key when something is
 * first asked, which may be never. Indexing also finds the events that a later one makes needless.
 */
final class EventLog {
  /**
   * One event of a key.
   *
   * @param text the key's text if the stream keeps that and it is known, or a reset's prefix
   */
  record Seen(long timestamp, int origin, Footprint footprint, @Nullable String text) {
    /** Whether this event is of another origin, and is not known to be the earlier of the two. */
    boolean mayFollow(long otherTimestamp, int otherOrigin) {
      return origin != otherOrigin && (timestamp >= otherTimestamp || timestamp <= 0);
    }
  }

  /** Is told of each event that the log has no room for. */
  interface Overflow {
    void forget(long timestamp, int origin);
  }

  /** For each place: the columns without the text, and two slots of the index. */
  static final int BYTES_PER_PLACE = 45;

  /** A key that is set in ever new groups must not grow without end. */
  private static final int EVENTS_PER_KEY = 64;

  private static final int NONE = -1;

  // What an indexed event is among its key's events.
  private static final byte LATEST = 0;
  private static final byte EARLIER = 1;
  private static final byte NEEDLESS = 2;

  private final Overflow overflow;

  private long[] keys = {};
  private long[] timestamps = {};
  private long[] appliedAt = {};
  private int[] origins = {};

  /** Null stands for the usual footprint, since storing a reference costs a memory fence. */
  private @Nullable Footprint[] footprints = {};

  /** Empty until an event has a text. */
  private @Nullable String[] texts = {};

  private byte[] roles = {};

  /** The place of the same key's previous event that is still needed. */
  private int[] previous = {};

  /** A hash table with linear probing, of the place of each key's latest event. */
  private int[] index = {NONE};

  private int size;
  private int indexed;
  private int indexedKeys;

  /** The events before this place are in storage. */
  private int saved;

  EventLog(Overflow overflow) {
    this.overflow = overflow;
  }

  int size() {
    return size;
  }

  /** How many events its arrays have room for. */
  int places() {
    return keys.length;
  }

  int unsaved() {
    return size - saved;
  }

  void markSaved() {
    saved = size;
  }

  /** The log must have a free place. */
  @SuppressWarnings("ReferenceEquality")
  void add(long key, Seen event, long now) {
    int place = size++;
    keys[place] = key;
    timestamps[place] = event.timestamp;
    appliedAt[place] = now;
    origins[place] = event.origin;
    if (event.footprint != Footprint.WHOLE_RESET) {
      footprints[place] = event.footprint;
    }
    if (event.text != null) {
      texts = texts.length == 0 ? new String[places()] : texts;
      texts[place] = event.text;
    }
  }

  int keyCount() {
    updateIndex();
    return indexedKeys;
  }

  /** The key's events, latest first. */
  List<Seen> of(long key) {
    updateIndex();
    int latest = index[slotOf(key)];
    if (latest == NONE) {
      return List.of();
    }
    List<Seen> events = new ArrayList<>(2);
    for (int place = latest; place != NONE; place = previous[place]) {
      events.add(at(place));
    }
    return events;
  }

  /** The places of all events that are still needed, or of those among them that storage lacks. */
  int[] needed(boolean all) {
    updateIndex();
    return IntStream.range(all ? 0 : saved, size)
        .filter(place -> roles[place] != NEEDLESS)
        .toArray();
  }

  long keyAt(int place) {
    return keys[place];
  }

  Seen at(int place) {
    return new Seen(
        timestamps[place],
        origins[place],
        footprintAt(place),
        texts.length == 0 ? null : texts[place]);
  }

  private Footprint footprintAt(int place) {
    return requireNonNullElse(footprints[place], Footprint.WHOLE_RESET);
  }

  /** Keeps the events of so many keys at most, those that changed last. */
  void keepKeys(int most) {
    updateIndex();
    int first = 0;
    for (int surplus = indexedKeys - most; surplus > 0; first++) {
      if (roles[first] != NEEDLESS) {
        overflow.forget(timestamps[first], origins[first]);
      }
      surplus -= roles[first] == LATEST ? 1 : 0;
    }
    keepFrom(first);
  }

  /** Drops the events that were applied before the moment. Returns whether there were any. */
  boolean dropBefore(long moment) {
    int first = 0;
    while (first < size && appliedAt[first] < moment) {
      first++;
    }
    if (first > 0) {
      keepFrom(first);
    }
    return first > 0;
  }

  /** Moves the needed events from this place on to the front, and empties the index. */
  private void keepFrom(int first) {
    int kept = 0;
    int keptSaved = 0;
    for (int place = first; place < size; place++) {
      if (place >= indexed || roles[place] != NEEDLESS) {
        move(place, kept++);
        keptSaved += place < saved ? 1 : 0;
      }
    }
    Arrays.fill(footprints, kept, size, null);
    if (texts.length > 0) {
      Arrays.fill(texts, kept, size, null);
    }
    size = kept;
    saved = keptSaved;
    clearIndex();
  }

  private void move(int from, int to) {
    keys[to] = keys[from];
    timestamps[to] = timestamps[from];
    appliedAt[to] = appliedAt[from];
    origins[to] = origins[from];
    footprints[to] = footprints[from];
    if (texts.length > 0) {
      texts[to] = texts[from];
    }
  }

  /** Resizes the arrays to hold this many events, which must be at least {@link #size()}. */
  void resize(int places) {
    keys = Arrays.copyOf(keys, places);
    timestamps = Arrays.copyOf(timestamps, places);
    appliedAt = Arrays.copyOf(appliedAt, places);
    origins = Arrays.copyOf(origins, places);
    footprints = Arrays.copyOf(footprints, places);
    texts = texts.length == 0 ? texts : Arrays.copyOf(texts, places);
    roles = new byte[places];
    previous = new int[places];
    index = new int[2 * places + 1];
    clearIndex();
  }

  private void clearIndex() {
    Arrays.fill(index, NONE);
    indexed = 0;
    indexedKeys = 0;
  }

  private void updateIndex() {
    for (; indexed < size; indexed++) {
      int slot = slotOf(keys[indexed]);
      roles[indexed] = LATEST;
      previous[indexed] = index[slot];
      index[slot] = indexed;
      if (previous[indexed] == NONE) {
        indexedKeys++;
      } else {
        reviewEarlierEvents(indexed);
      }
    }
  }

  /** The slot that has the key, or else the free one that it would take. */
  private int slotOf(long key) {
    int slot = (int) (((key >>> Integer.SIZE) * index.length) >>> Integer.SIZE);
    while (index[slot] != NONE && keys[index[slot]] != key) {
      slot = slot + 1 == index.length ? 0 : slot + 1;
    }
    return slot;
  }

  /**
   * Unlinks the key's earlier events that the latest one makes needless: those with the same origin
   * and footprint, and no later timestamp. Events beyond {@link #EVENTS_PER_KEY} are forgotten.
   */
  private void reviewEarlierEvents(int latest) {
    int lastKept = latest;
    int count = 1;
    for (int place = previous[latest]; place != NONE; place = previous[place]) {
      roles[place] = NEEDLESS;
      if (origins[place] == origins[latest]
          && timestamps[place] <= timestamps[latest]
          && footprintAt(place).equals(footprintAt(latest))) {
        continue;
      }
      if (count++ < EVENTS_PER_KEY) {
        roles[place] = EARLIER;
        previous[lastKept] = place;
        lastKept = place;
      } else {
        overflow.forget(timestamps[place], origins[place]);
      }
    }
    previous[lastKept] = NONE;
  }
}
