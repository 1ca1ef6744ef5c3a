package dev.holdfast.topology.internal.journal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes entries as changelog records, and restores them from those.
 *
 * <p>Each entry is one whole write followed by writes of changes, cut into numbered chunks. Once
 * the changes outweigh the whole, it is written afresh from chunk 0 and the chunks left over are
 * deleted. That happens within one transaction, so the latest record of each key always makes up a
 * committed state, however far compaction has got.
 *
 * <pre>
 * key:   this log's prefix | entry id (UTF-8) | chunk number (int)
 * value: an {@link Envelope} of the entry's format, with a piece of its writes, laid end to end
 * </pre>
 */
final class EntryLog implements JournaledState.Changes {

  /** Up to this size, a whole write costs less than a record of changes and its tombstone. */
  private static final int ALWAYS_WHOLE_BYTES = 256;

  /** What the changelog holds of one entry. */
  private static final class Extent {
    final JournalEntry entry;
    final int version;
    int chunks;
    long wholeBytes;
    long bytes;

    Extent(JournalEntry entry, int version) {
      this.entry = entry;
      this.version = version;
    }
  }

  private final BiConsumer<byte[], byte @Nullable []> log;
  private final byte[] keyPrefix;
  private final Map<String, Extent> extents = new HashMap<>();

  /**
   * Records that were read but not yet applied, by entry id and chunk number. The header's id is
   * empty, so it sorts first. A standby holds its whole state in this form.
   */
  private final NavigableMap<String, NavigableMap<Integer, Spill.Held>> pending = new TreeMap<>();

  private final Set<String> deletedElsewhere = new HashSet<>();
  private final Map<String, Integer> obsoleteChunks = new HashMap<>();

  /** For each entry that stays in the changelog unread, an upper bound on its number of chunks. */
  private final Map<String, Integer> unread = new HashMap<>();

  private final Spill spill;

  EntryLog(BiConsumer<byte[], byte @Nullable []> log, byte[] keyPrefix, Spill spill) {
    this.spill = spill;
    this.keyPrefix = keyPrefix;
    this.log = log;
  }

  /** Takes one changelog record. */
  void restore(byte[] key, byte @Nullable [] value) {
    int end = key.length - Integer.BYTES;
    if (end < keyPrefix.length) {
      throw new IllegalArgumentException(
          "a changelog record has a key that Holdfast did not write");
    }
    String id = new String(key, keyPrefix.length, end - keyPrefix.length, UTF_8);
    int chunk = ByteBuffer.wrap(key).getInt(end);
    obsoleteChunks.remove(id);
    if (value != null) {
      spill.discard(
          pending.computeIfAbsent(id, absent -> new TreeMap<>()).put(chunk, spill.hold(value)));
      return;
    }
    pending.computeIfPresent(
        id,
        (same, chunks) -> {
          spill.discard(chunks.remove(chunk));
          return chunks.isEmpty() ? null : chunks;
        });
    if (chunk == 0) {
      unread.remove(id);
    }
    if (chunk == 0 && extents.remove(id) != null) {
      deletedElsewhere.add(id);
    }
  }

  boolean isEmpty() {
    return pending.isEmpty() && extents.isEmpty();
  }

  /** Whether this log has the entry, or has read any of its records. */
  boolean has(String id) {
    return pending.containsKey(id) || extents.containsKey(id);
  }

  /** How many entries this log has, apart from the one with this id. */
  int countOthers(String id) {
    return extents.size() - (extents.containsKey(id) ? 1 : 0);
  }

  /** What the entry takes up in the changelog. */
  long bytesOf(String id) {
    Extent extent = extents.get(id);
    return extent == null ? 0 : extent.bytes;
  }

  /** Whether this log has applied or written any entry. */
  boolean hasEntries() {
    return !extents.isEmpty() || !deletedElsewhere.isEmpty();
  }

  /** Applies the records read so far, and tells the listener each entry's id when it is done. */
  void catchUp(JournaledState state, Consumer<String> listener) {
    deletedElsewhere.forEach(state::drop);
    deletedElsewhere.clear();
    while (!pending.isEmpty()) {
      var entry = pending.pollFirstEntry();
      apply(state, entry.getKey(), entry.getValue());
      listener.accept(entry.getKey());
    }
  }

  private void apply(JournaledState state, String id, NavigableMap<Integer, Spill.Held> chunks) {
    Extent known = chunks.containsKey(0) ? null : extents.get(id);
    JournalEntry entry = known == null ? state.open(id) : known.entry;
    if (entry == null) {
      (state.keptAs(id) != null ? unread : obsoleteChunks)
          .merge(id, chunks.lastKey() + 1, Math::max);
      chunks.values().forEach(spill::discard);
      return;
    }
    Format format = formatOf(id, entry);
    int firstChunk = known == null ? 0 : known.chunks;
    int endChunk = firstChunk + chunks.size();
    if (chunks.firstKey() != firstChunk || chunks.lastKey() != endChunk - 1) {
      throw new IllegalArgumentException("the stored " + format.name() + " lacks a chunk");
    }
    ChunkReader reader = new ChunkReader(format, known == null ? -1 : known.version, chunks, spill);
    reader.hasMore();
    Extent extent = known == null ? new Extent(entry, reader.version) : known;
    extent.chunks = endChunk;
    Envelope.read(
        format,
        extent.version,
        reader,
        (in, version) -> {
          while (reader.hasMore()) {
            entry.read(in, version);
            extent.wholeBytes = extent.wholeBytes == 0 ? reader.weight : extent.wholeBytes;
          }
          return entry;
        });
    extent.bytes += reader.weight;
    entry.markSaved();
    extents.put(id, extent);
  }

  /** The entry's format, with the id added to its name, so that errors say which entry failed. */
  static Format formatOf(String id, JournalEntry entry) {
    Format format = entry.format();
    return id.equals(JournaledState.HEADER)
        ? format
        : new Format(format.name() + " " + Text.quote(id), format.version());
  }

  /** Deletes the stored entries that the state neither opened nor keeps. */
  void deleteObsolete() {
    obsoleteChunks.forEach((id, chunks) -> deleteChunks(id, 0, chunks));
    obsoleteChunks.clear();
  }

  /** Stores one whole write, of an entry that stays unread. */
  void saveUnread(String id, Format format, Envelope.BodyWriter body) {
    write(format, body, chunk -> log.accept(key(id, unread.merge(id, 1, Integer::sum) - 1), chunk));
  }

  void deleteUnkept(JournaledState state) {
    for (String id : List.copyOf(unread.keySet())) {
      if (state.keptAs(id) == null) {
        deleteChunks(id, 0, requireNonNull(unread.remove(id)));
      }
    }
  }

  /** Rewrites each changed entry whole, which leaves out its removed keys. */
  void purge() {
    // The header is rewritten too, since a broker rolls a segment for compaction only on a write.
    Map.copyOf(extents)
        .forEach(
            (id, extent) -> {
              if (extent.bytes > extent.wholeBytes || id.equals(JournaledState.HEADER)) {
                saveWhole(id, extent.entry);
              }
            });
  }

  @Override
  public void save(String id, JournalEntry entry) {
    if (!entry.isDirty()) {
      return;
    }
    Extent extent = extents.get(id);
    if (extent == null
        || !extent.entry.equals(entry)
        || extent.version != entry.format().version()
        || entry.needsWholeWrite()
        || extent.wholeBytes <= ALWAYS_WHOLE_BYTES
        || extent.bytes > 2 * extent.wholeBytes) {
      saveWhole(id, entry);
    } else {
      append(id, extent, false);
    }
  }

  void saveWhole(String id, JournalEntry entry) {
    Extent fresh = new Extent(entry, entry.format().version());
    append(id, fresh, true);
    fresh.wholeBytes = fresh.bytes;
    Extent old = extents.put(id, fresh);
    deleteChunks(id, fresh.chunks, old == null ? 0 : old.chunks);
  }

  @Override
  public void delete(String id) {
    Extent old = extents.remove(id);
    deleteChunks(id, 0, old == null ? 0 : old.chunks);
  }

  private void deleteChunks(String id, int from, int to) {
    for (int chunk = from; chunk < to; chunk++) {
      log.accept(key(id, chunk), null);
    }
  }

  private byte[] key(String id, int chunk) {
    byte[] name = id.getBytes(UTF_8);
    return ByteBuffer.allocate(keyPrefix.length + name.length + Integer.BYTES)
        .put(keyPrefix)
        .put(name)
        .putInt(chunk)
        .array();
  }

  private void append(String id, Extent extent, boolean whole) {
    write(
        extent.entry.format(),
        out -> extent.entry.write(out, whole),
        chunk -> {
          log.accept(key(id, extent.chunks++), chunk);
          extent.bytes += ChunkWriter.weightOf(chunk);
        });
    extent.entry.markSaved();
  }

  private static void write(Format format, Envelope.BodyWriter body, Consumer<byte[]> chunks) {
    ChunkWriter writer = new ChunkWriter(format, chunks);
    try {
      body.write(new DataOutputStream(writer));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    writer.finishChunk();
  }
}
