package dev.holdfast.topology.internal.journal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import it.unimi.dsi.fastutil.objects.Object2ObjectOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Some hundreds of small entries, stored as one.
 *
 * <pre>
 * item... | 0
 * item: 1 | id (UTF) | version of its format (byte) | length (int) | a whole write
 *   or  2 | id (UTF) | length (int) | a write of changes
 *   or  3 | id (UTF), which has left the bundle
 * </pre>
 */
final class Bundle extends AbstractEntry {
  /** An entry whose write is larger than this leaves the bundle, and gets records of its own. */
  static final int MAX_WRITE_BYTES = 32 << 10;

  /** Keeps a bundle's whole write to about 16 MiB, which is no more than a full sketch's. */
  static final int MAX_MEMBERS = 512;

  static final Format FORMAT = new Format("bundle", 1);
  private static final int END = 0;
  private static final int WHOLE = 1;
  private static final int CHANGES = 2;
  private static final int LEFT = 3;

  /** Is told of the entries that leave a bundle as it is written or read. */
  interface Owner {
    /** The member's write was too large for a bundle, so the member has not been saved. */
    void onOutgrown(BundledEntry member);

    /** A restored item has replaced or removed this member, which is null if there was none. */
    void onLeft(@Nullable BundledEntry member);
  }

  final String id;
  // This map needs no secret hash: a bundle has so few ids that even colliding ones cost little.
  final Map<String, BundledEntry> members = new Object2ObjectOpenHashMap<>();
  private final Owner owner;
  private final ShortWrite scratch;
  private final ArrayList<BundledEntry> changed = new ArrayList<>();
  private final ArrayList<String> left = new ArrayList<>();

  /** All bundles of a journal share one scratch buffer. */
  Bundle(String id, Owner owner, ShortWrite scratch) {
    super(FORMAT);
    this.scratch = scratch;
    this.id = id;
    this.owner = owner;
  }

  void onChange(BundledEntry member) {
    if (!member.queued) {
      member.queued = true;
      changed.add(member);
    }
    markDirty();
  }

  void remove(BundledEntry member) {
    members.remove(member.id);
    member.queued = false;
    left.add(member.id);
    markDirty();
  }

  @Override
  public boolean needsWholeWrite() {
    return false;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    for (String gone : whole ? List.<String>of() : left) {
      out.writeByte(LEFT);
      out.writeUTF(gone);
    }
    for (BundledEntry member : whole ? List.copyOf(members.values()) : changed) {
      if (whole || member.queued) {
        member.queued = false;
        write(out, member, whole);
      }
    }
    out.writeByte(END);
    changed.clear();
    left.clear();
    changed.trimToSize();
    left.trimToSize();
  }

  private void write(DataOutput out, BundledEntry member, boolean bundleWhole) throws IOException {
    JournalEntry entry = requireNonNull(member.entry);
    int version = entry.format().version();
    boolean whole =
        bundleWhole
            || member.version != version
            || member.bytes > MAX_WRITE_BYTES
            || entry.needsWholeWrite();
    ShortWrite write = scratch.of(entry, whole);
    boolean fits = write.length() <= MAX_WRITE_BYTES;
    out.writeByte(!fits ? LEFT : whole ? WHOLE : CHANGES);
    out.writeUTF(member.id);
    if (!fits) {
      members.remove(member.id);
      owner.onOutgrown(member);
      return;
    }
    if (whole) {
      out.writeByte(version);
    }
    write.copyTo(out);
    entry.markSaved();
    member.version = version;
    member.bytes = (whole ? 0 : member.bytes) + (int) write.length();
  }

  /** A whole write of a bundle of these members, which were read but never opened. */
  static void writeUnopened(DataOutput out, List<BundledEntry> members) throws IOException {
    for (BundledEntry member : members) {
      for (int i = 0; i < member.unapplied.size(); i++) {
        out.writeByte(i == 0 ? WHOLE : CHANGES);
        out.writeUTF(member.id);
        if (i == 0) {
          out.writeByte(member.version);
        }
        out.writeInt(member.unapplied.get(i).length);
        out.write(member.unapplied.get(i));
      }
    }
    out.writeByte(END);
  }

  /** Gathers the members' writes unapplied, since a later item may remove the member again. */
  @Override
  public void read(DataInput in, int version) throws IOException {
    for (int kind = in.readUnsignedByte(); kind != END; kind = in.readUnsignedByte()) {
      // Interned, since the entry holds the same id, and so may other shards.
      String name = in.readUTF().intern();
      switch (kind) {
        case WHOLE -> {
          BundledEntry member = new BundledEntry(name, id);
          owner.onLeft(members.put(name, member));
          member.version = in.readUnsignedByte();
          member.onRead(readWrite(in));
        }
        case CHANGES -> {
          BundledEntry member = members.get(name);
          if (member == null) {
            throw new IOException("it changes an entry that was never written");
          }
          member.onRead(readWrite(in));
        }
        case LEFT -> owner.onLeft(members.remove(name));
        default -> throw new IOException("it has an item of the unknown kind " + kind);
      }
    }
  }

  private static byte[] readWrite(DataInput in) throws IOException {
    byte[] write = new byte[Envelope.readCount(in, MAX_WRITE_BYTES)];
    in.readFully(write);
    return write;
  }
}
