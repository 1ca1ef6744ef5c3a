package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.JournaledLongs;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The paper's Algorithm 1: hashed levels, of which the densest that is not TOO-HIGH answers.
 *
 * <pre>
 * since version 2: has the design of version 1 (boolean) | secret | releases (long) | last release | whole (boolean) | if whole: each {@link Level}'s keys;
 *   else: events (int), id and flags (long)... | each level's noise
 * </pre>
 */
public final class PrivateCount extends JournaledLongs implements ReleasingSketch {
  private static final Format FORMAT = new Format("private count", 2);

  /** A journaled event is a 61-bit id, with this flag and the next in the bits above it. */
  private static final long DELETES = 1L << 61;

  private static final long STARTS_WATCH = 1L << 62;
  private static final double LOW_BUDGET = 0.9;

  List<Level> levels;
  Design design;
  private boolean hasVersionOneDesign;
  private final Supplier<Design> versionOneDesign;
  private final BiFunction<Design, CellHash, KeyCounts> counts;
  private final Randomness random;
  private final CellHash hash;
  long releases;
  private Release last = new Release(0, 0, 0, false);

  public PrivateCount(Design design, Supplier<Design> versionOneDesign, Randomness random) {
    this(
        design,
        versionOneDesign,
        random,
        (sizes, hash) -> new KSet(sizes.capacity(), sizes.rows(), hash));
  }

  PrivateCount(
      Design design,
      Supplier<Design> versionOneDesign,
      Randomness random,
      BiFunction<Design, CellHash, KeyCounts> counts) {
    super(FORMAT);
    this.design = design;
    this.versionOneDesign = versionOneDesign;
    this.random = random;
    this.counts = counts;
    this.hash = new CellHash(random);
    this.levels = newLevels();
  }

  private List<Level> newLevels() {
    return Stream.generate(() -> new Level(design, counts.apply(design, hash)))
        .limit(design.levels())
        .toList();
  }

  @Override
  public boolean accepts(double delta) {
    return delta == 1;
  }

  @Override
  public long bytes() {
    return design.bytes();
  }

  @Override
  public boolean isFull() {
    return true;
  }

  /** The delta is 1 or -1. */
  @Override
  public void increment(KeyHasher key, double delta) {
    if (releases > design.horizon()) {
      return;
    }
    boolean startsWatch =
        design.blocklist() != null && random.nextOpenUnit() < design.blocklist().watchChance();
    long event =
        Long.remainderUnsigned(key.fingerprint(), KSet.PRIME)
            | (delta < 0 ? DELETES : 0)
            | (startsWatch ? STARTS_WATCH : 0);
    apply(event);
    addChange(event, Design.MAX_JOURNALED - 1);
  }

  private void apply(long event) {
    long id = event & KSet.PRIME;
    int sign = (event & DELETES) == 0 ? 1 : -1;
    int level = hash.of(id).level();
    levels.get(0).apply(id, sign, (event & STARTS_WATCH) != 0);
    if (level > 0 && level < levels.size()) {
      levels.get(level).apply(id, sign, (event & STARTS_WATCH) != 0);
    }
  }

  /** Always true, or the timing of releases would show when events came. */
  @Override
  public boolean needsRelease() {
    return true;
  }

  @Override
  public Release release() {
    markDirty();
    if (++releases > design.horizon()) {
      return spent();
    }
    levels.forEach(level -> level.tick(random));
    for (int index = 0; index < levels.size(); index++) {
      Level level = levels.get(index);
      OptionalDouble count = level.noisyCount();
      if (count.isPresent()) {
        double scale = Math.pow(4, index);
        double variance =
            (design.noise().isTree() ? Long.bitCount(releases) : 1.0) * design.noise().variance()
                + (1 - 1 / scale) * Math.max(0, count.getAsDouble());
        last =
            new Release(
                scale * count.getAsDouble(),
                scale * level.blockedEarly(),
                scale * Math.sqrt(variance),
                false,
                releases > LOW_BUDGET * design.horizon()
                    ? Release.Budget.LOW
                    : Release.Budget.INTACT);
        return last;
      }
    }
    // Every level is TOO-HIGH, which follows from the noisy counts alone.
    return spent();
  }

  private Release spent() {
    return new Release(last.value(), 0, last.deviation(), false, Release.Budget.SPENT);
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(hasVersionOneDesign);
    hash.function.write(out);
    out.writeLong(releases);
    Envelope.writeRelease(out, last);
    out.writeBoolean(whole);
    if (whole) {
      for (Level level : levels) {
        level.writeKeys(out);
      }
    } else {
      long[] events = changes();
      out.writeInt(events.length);
      for (long event : events) {
        out.writeLong(event);
      }
    }
    for (Level level : levels) {
      level.writeNoise(out);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    if ((version < 2 || in.readBoolean()) && !hasVersionOneDesign) {
      // Keep the sizes of format version 1. The noise that is already published was drawn for them,
      // and would not protect a key under other sizes.
      hasVersionOneDesign = true;
      design = versionOneDesign.get();
      levels = newLevels();
    }
    hash.function.read(in);
    releases = in.readLong();
    last = Envelope.readRelease(in);
    if (in.readBoolean()) {
      for (Level level : levels) {
        level.readKeys(in, version);
      }
    } else {
      for (int count = Envelope.readCount(in, Design.MAX_JOURNALED); count > 0; count--) {
        apply(in.readLong());
      }
    }
    for (Level level : levels) {
      level.readNoise(in);
    }
  }
}
