package dev.holdfast.sketches.internal.top;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The keys that a {@link TopSample} holds, and which of them storage lacks.
 *
 * <pre>
 * count (int) | fingerprint (long), seen (double), and unless that is 0, which removes the key:
 *   counter (double), level at entry (short), stamp (long), length (int), text (UTF-8)...
 * </pre>
 */
final class HeldKeys {
  /** A key's object, its share of the table, and the header of its text. */
  private static final int KEY_BYTES = 108;

  private static final int MAX_TEXT_BYTES = 1 << 24;
  private static final byte[] NO_TEXT = {};

  /** One key. */
  static final class Held {
    final long fingerprint;
    byte[] text;

    /** What it has gained since it entered, which its value certainly reaches. */
    double seen;

    /** How far its value is above its secret threshold. */
    double counter;

    /** The sample's level when it entered, which bounds what it had gained before. */
    short level;

    long stamp;
    private int changedIn;

    private Held(long fingerprint, byte[] text) {
      this.fingerprint = fingerprint;
      this.text = text;
    }
  }

  private final Long2ObjectOpenHashMap<Held> byFingerprint = new Long2ObjectOpenHashMap<>(0);
  private long bytes;

  /** In the order of their first change. Null if the next write is whole. */
  private @Nullable List<Held> changed;

  private int saves;

  static int bytesOf(int textLength) {
    return KEY_BYTES + ((textLength + 7) & -8);
  }

  long bytes() {
    return bytes;
  }

  int size() {
    return byFingerprint.size();
  }

  Collection<Held> all() {
    return byFingerprint.values();
  }

  @Nullable Held find(long fingerprint) {
    return byFingerprint.get(fingerprint);
  }

  Held add(long fingerprint, byte[] text) {
    Held held = new Held(fingerprint, text);
    byFingerprint.put(fingerprint, held);
    bytes += bytesOf(text.length);
    return held;
  }

  /** Returns whether the key was held. */
  boolean remove(long fingerprint) {
    Held held = byFingerprint.remove(fingerprint);
    if (held != null) {
      bytes -= bytesOf(held.text.length);
      held.text = NO_TEXT;
      held.seen = 0;
      touch(held);
    }
    return held != null;
  }

  /** All are chosen before any is removed, so that a predicate that throws changes nothing. */
  boolean removeIf(Predicate<Held> chosen) {
    List<Held> leaving = all().stream().filter(chosen).toList();
    leaving.forEach(held -> remove(held.fingerprint));
    if (!leaving.isEmpty()) {
      byFingerprint.trim();
    }
    return !leaving.isEmpty();
  }

  /** Call it after changing a key. */
  void touch(Held held) {
    if (changed != null && held.changedIn != saves) {
      held.changedIn = saves;
      changed.add(held);
      if (2 * changed.size() > size()) {
        touchAll();
      }
    }
  }

  void touchAll() {
    changed = null;
  }

  boolean needsWholeWrite() {
    return changed == null;
  }

  void markSaved() {
    changed = new ArrayList<>(0);
    saves++;
  }

  void write(DataOutput out, boolean whole) throws IOException {
    Collection<Held> written = whole ? all() : requireNonNull(changed);
    out.writeInt(written.size());
    for (Held held : written) {
      out.writeLong(held.fingerprint);
      out.writeDouble(held.seen);
      if (held.seen != 0) {
        out.writeDouble(held.counter);
        out.writeShort(held.level);
        out.writeLong(held.stamp);
        out.writeInt(held.text.length);
        out.write(held.text);
      }
    }
  }

  void read(DataInput in) throws IOException {
    for (int count = in.readInt(); count > 0; count--) {
      long fingerprint = in.readLong();
      double seen = in.readDouble();
      remove(fingerprint);
      if (seen != 0) {
        double counter = in.readDouble();
        short level = in.readShort();
        long stamp = in.readLong();
        Held held = add(fingerprint, new byte[Envelope.readCount(in, MAX_TEXT_BYTES)]);
        in.readFully(held.text);
        held.seen = seen;
        held.counter = counter;
        held.level = level;
        held.stamp = stamp;
      }
    }
  }
}
