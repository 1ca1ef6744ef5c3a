package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.ClosedSketch;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.sketches.shared.Sketch;
import it.unimi.dsi.fastutil.io.FastByteArrayInputStream;
import it.unimi.dsi.fastutil.io.FastByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One series on one shard. Its flags keep it from being added to a table or queue twice.
 *
 * <p>A small sketch is mostly the headers of its objects. So while it takes no events it is
 * <em>packed</em>: all that is kept is its whole write, which is a fifth of the size.
 */
final class SeriesEntry<S extends Sketch> implements JournalEntry {
  /** In the journal, this follows the id of a series that has closed. No series key has a "!". */
  static final String CLOSED = "!closed";

  static final byte NEW = 0;
  static final byte IN_TABLE = 1;
  static final byte LEFT = 2;

  /** This object, and its places in the table and in the journal. */
  private static final int OBJECT_BYTES = 208;

  /** A sketch is packed if it takes no more than this. */
  private static final int SMALL_BYTES = 2000;

  /**
   * What all series of a table share.
   *
   * @param sketches makes an empty one for the window with the given end
   * @param packedFormat that of the sketches, or null if they cannot be packed
   */
  record Kind<S>(LongFunction<S> sketches, @Nullable Format packedFormat) {}

  /** The series key. All shards of an instance, its combiner and its estimates share the text. */
  final String id;

  final long windowEnd;

  /** As {@link #keyOf} gives it. */
  final Object groupKey;

  private final Kind<S> kind;

  /** The sketch, or its bytes. */
  private Object state;

  /** While it is packed: a sweep has nothing to do before this time. */
  private long nextExpiry;

  /** The bytes that the metric's memory account currently counts for this series. */
  int charged;

  /** The events that it has taken since its last report, or else since the task started. */
  long events;

  /**
   * {@link #NEW}, {@link #IN_TABLE} or {@link #LEFT}. One more byte would make each entry 8 bytes
   * larger.
   */
  byte stage = NEW;

  boolean queuedToSave;
  boolean queuedToRelease;

  /**
   * How many more idle ticks must pass before the series may be packed. Each event restarts the
   * count.
   */
  byte ticksAwake;

  boolean isEmpty;

  /** Whether the metric has a {@code KeyIndex}, and this series' keys are not in it. */
  boolean isUnlisted;

  /** Whether the combiner may know of it. */
  boolean isReported;

  private boolean wasPackedUnsaved;

  SeriesEntry(String id, long windowEnd, List<String> group, Kind<S> kind, S sketch) {
    this.id = id.intern();
    this.windowEnd = windowEnd;
    this.groupKey =
        group.size() == 1 ? group.get(0).intern() : group.stream().map(String::intern).toList();
    this.kind = kind;
    this.state = sketch;
  }

  /** A lone label's text is quicker to hash and to compare than its list, and smaller. */
  static Object keyOf(List<String> group) {
    return group.size() == 1 ? group.get(0) : group;
  }

  /** The label values, in the order of the metric's labels. */
  @SuppressWarnings("unchecked")
  List<String> group() {
    return groupKey instanceof String label ? List.of(label) : (List<String>) groupKey;
  }

  /** What an event with this amount adds to the series. */
  double addedBy(double amount, Split split) {
    return split == Split.NONE ? amount : split.addedTo(group(), amount);
  }

  boolean isNew() {
    return stage == NEW;
  }

  boolean hasLeft() {
    return stage == LEFT;
  }

  String journalId() {
    return isClosed() ? id + CLOSED : id;
  }

  boolean isClosed() {
    return state instanceof ClosedSketch;
  }

  boolean isPacked() {
    return state instanceof byte[];
  }

  /** The sketch, to be changed. Tell the table of the change, which may pack it again. */
  S sketch() {
    // A needless store into an old object would cost the collector work at each event.
    if (isPacked()) {
      state = peek();
    }
    return peek();
  }

  /** The sketch, to be read. It may be a copy. */
  @SuppressWarnings("unchecked")
  S peek() {
    if (!(state instanceof byte[] packed)) {
      return (S) state;
    }
    S sketch = kind.sketches.apply(windowEnd);
    Envelope.read(
        format(),
        format().version(),
        new FastByteArrayInputStream(packed),
        (in, version) -> {
          sketch.read(in, version);
          return sketch;
        });
    if (!wasPackedUnsaved) {
      sketch.markSaved();
    }
    return sketch;
  }

  void replace(S sketch) {
    state = sketch;
  }

  /** Does nothing unless it is small, and has taken no event lately. */
  void packIfIdle() {
    if (ticksAwake > 0 || isPacked() || kind.packedFormat == null) {
      return;
    }
    S sketch = peek();
    if (sketch.isFull() || sketch.bytes() > SMALL_BYTES) {
      return;
    }
    FastByteArrayOutputStream bytes = new FastByteArrayOutputStream(128);
    try {
      sketch.write(new DataOutputStream(bytes), true);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    bytes.trim();
    wasPackedUnsaved = sketch.isDirty();
    nextExpiry = sketch instanceof ExpiringSketch expiring ? expiring.nextExpiry() : 0;
    state = bytes.array;
  }

  boolean mayHaveKeysToSweep(long clock) {
    return !isPacked() || clock >= nextExpiry;
  }

  /** An upper bound on the keys that the sketch is known to hold, found without unpacking it. */
  long knownKeysAtMost() {
    return state instanceof byte[] packed
        ? packed.length / Long.BYTES
        : state instanceof ResettingSketch sketch ? sketch.knownKeys() : 0;
  }

  /** What it takes on its shard. */
  int bytes() {
    long held = state instanceof byte[] packed ? packed.length + 16 : peek().bytes();
    return (int) Math.min(Integer.MAX_VALUE, OBJECT_BYTES + held);
  }

  @Override
  public Format format() {
    return isPacked() ? requireNonNull(kind.packedFormat) : peek().format();
  }

  @Override
  public boolean isDirty() {
    return isPacked() ? wasPackedUnsaved : peek().isDirty();
  }

  @Override
  public boolean needsWholeWrite() {
    return isPacked() || peek().needsWholeWrite();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    if (state instanceof byte[] packed) {
      out.write(packed);
    } else {
      peek().write(out, whole);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sketch().read(in, version);
  }

  @Override
  public void markSaved() {
    wasPackedUnsaved = false;
    if (!isPacked()) {
      peek().markSaved();
    }
  }
}
