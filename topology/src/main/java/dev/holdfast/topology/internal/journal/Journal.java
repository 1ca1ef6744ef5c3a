package dev.holdfast.topology.internal.journal;

import static java.nio.charset.StandardCharsets.UTF_8;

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
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Writes a {@link JournaledState} as changelog records, and restores it from them.
 *
 * <p>Each entry is one whole write followed by writes of changes, cut into numbered chunks. Once
 * the changes outweigh the whole, it is written afresh from chunk 0 and the chunks left over are
 * deleted. That happens within one transaction, so the latest record of each key always makes up a
 * committed state, however far compaction has got.
 *
 * <pre>
 * key:   entry id (UTF-8) | chunk number (int)
 * value: an {@link Envelope} with a piece of the entry's writes, laid end to end
 * </pre>
 *
 * <p>A value carries the version of its entry's format. The layout above is version 1 of the
 * journal's own. A later one starts its keys with 0xff, which UTF-8 never holds, and its version.
 */
public final class Journal implements JournaledState.Changes {
  private static final Format FORMAT = new Format("journal", 1);

  /** Up to this size, a whole write costs less than a change and its later deletion. */
  private static final int ALWAYS_WHOLE_BYTES = 256;

  /** Where records go; a null value deletes. */
  public interface Log {
    void put(byte[] key, byte @Nullable [] value);
  }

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

  private final Log log;
  private final Map<String, Extent> extents = new HashMap<>();

  /** Records read but not yet applied, the header's first. A standby holds its state like this. */
  private final NavigableMap<String, NavigableMap<Integer, byte[]>> pending = new TreeMap<>();

  private final Set<String> deletedElsewhere = new HashSet<>();
  private final Map<String, Integer> obsoleteChunks = new HashMap<>();
  private final ByteBuffer buffer = ByteBuffer.allocate(ChunkWriter.CHUNK_BYTES);
  private boolean purge;

  public Journal(Log log) {
    this.log = log;
  }

  /** Takes one changelog record. */
  public void restore(byte[] key, byte @Nullable [] value) {
    int idBytes = key.length - Integer.BYTES;
    if (idBytes < 0) {
      throw new IllegalArgumentException(
          "a changelog record has a key that Holdfast did not write");
    }
    FORMAT.require(key[0] == (byte) 0xff ? key[1] & 0xff : 1);
    String id = new String(key, 0, idBytes, UTF_8);
    int chunk = ByteBuffer.wrap(key).getInt(idBytes);
    obsoleteChunks.remove(id);
    if (value != null) {
      pending.computeIfAbsent(id, absent -> new TreeMap<>()).put(chunk, value);
      return;
    }
    pending.computeIfPresent(
        id,
        (same, chunks) -> {
          chunks.remove(chunk);
          return chunks.isEmpty() ? null : chunks;
        });
    if (chunk == 0 && extents.remove(id) != null) {
      deletedElsewhere.add(id);
    }
  }

  /**
   * Applies the records read so far. The state is either new, or the one that this journal saved
   * before its task became a standby.
   *
   * @throws IllegalArgumentException if the records are damaged
   */
  public void catchUp(JournaledState state) {
    deletedElsewhere.forEach(state::drop);
    deletedElsewhere.clear();
    if (!pending.isEmpty()
        && !pending.containsKey(JournaledState.HEADER)
        && !extents.containsKey(JournaledState.HEADER)) {
      throw new IllegalArgumentException("the changelog lacks its header");
    }
    while (!pending.isEmpty()) {
      var entry = pending.pollFirstEntry();
      apply(state, entry.getKey(), entry.getValue());
    }
    state.onRestored();
  }

  private void apply(JournaledState state, String id, NavigableMap<Integer, byte[]> chunks) {
    Extent known = chunks.containsKey(0) ? null : extents.get(id);
    JournalEntry entry = known == null ? state.open(id) : known.entry;
    if (entry == null) {
      obsoleteChunks.put(id, chunks.lastKey() + 1);
      return;
    }
    Format format =
        id.equals(JournaledState.HEADER)
            ? entry.format()
            : new Format(entry.format().name() + " " + Text.quote(id), entry.format().version());
    Extent extent =
        known == null
            ? new Extent(entry, Envelope.versionOf(chunks.firstEntry().getValue()))
            : known;
    if (chunks.firstKey() != extent.chunks
        || chunks.lastKey() != extent.chunks + chunks.size() - 1) {
      throw new IllegalArgumentException("the stored " + format.name() + " lacks a chunk");
    }
    ChunkReader reader = new ChunkReader(format, extent.version, chunks);
    extent.chunks += chunks.size();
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

  /** Writes what has changed. */
  public void drain(JournaledState state) {
    obsoleteChunks.forEach((id, chunks) -> deleteChunks(id, 0, chunks));
    obsoleteChunks.clear();
    state.drain(this);
    if (purge) {
      purge = false;
      // The header is rewritten too, since a broker rolls a segment for compaction only on a
      // write.
      Map.copyOf(extents)
          .forEach(
              (id, extent) -> {
                if (extent.bytes > extent.wholeBytes || id.equals(JournaledState.HEADER)) {
                  saveWhole(id, extent.entry);
                }
              });
    }
  }

  /** Makes the next drain rewrite each changed entry whole, which leaves out its removed keys. */
  public void purgeAtNextDrain() {
    purge = true;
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

  private void saveWhole(String id, JournalEntry entry) {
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
      log.put(key(id, chunk), null);
    }
  }

  private static byte[] key(String id, int chunk) {
    byte[] name = id.getBytes(UTF_8);
    return ByteBuffer.allocate(name.length + Integer.BYTES).put(name).putInt(chunk).array();
  }

  private void append(String id, Extent extent, boolean whole) {
    ChunkWriter writer =
        new ChunkWriter(
            extent.entry.format(),
            buffer,
            chunk -> {
              log.put(key(id, extent.chunks++), chunk);
              extent.bytes += ChunkWriter.weightOf(chunk);
            });
    try {
      extent.entry.write(new DataOutputStream(writer), whole);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    writer.finishChunk();
    extent.entry.markSaved();
  }
}
