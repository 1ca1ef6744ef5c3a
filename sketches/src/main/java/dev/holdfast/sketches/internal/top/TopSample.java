package dev.holdfast.sketches.internal.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.top.HeldKeys.Held;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Sample and hold, with the keys' text. A key enters once its value passes a secret exponential
 * with the sample's threshold as its mean, and is counted exactly from there. The threshold rises
 * when memory is full.
 *
 * <p>The list shows which heavy keys are held, so no total may ever be taken from this sample.
 *
 * <pre>
 * volume (double) | level (short) | the bytes that it has shrunk to, or 0 (long) | needs release (boolean) | {@link HeldKeys}
 * </pre>
 */
public final class TopSample extends AbstractEntry implements StampedSketch {
  /** The most that a key lacks, in thresholds. */
  public static final int MISSED = Levels.MISSED;

  /**
   * A key is shown once it has certainly reached so many thresholds. Whether a lighter key is held
   * stays secret, so an attacker cannot pick such keys to crowd the sample.
   */
  public static final double SHOWN_FROM = 2;

  private static final Format FORMAT = new Format("top keys", 1);
  private static final int OBJECT_BYTES = 300;
  private static final double MAX_VOLUME = 1e300;

  /** With fewer held keys for each place in the list, even a skewed stream leaves it short. */
  private static final int KEYS_PER_PLACE = 10;

  private static final int LEAST_PLACES = 16;

  /** Thinning goes on down to this share of the memory, so that it is not needed often. */
  private static final double THINNED_TO = 0.9;

  private final int k;
  private final long plannedBytes;
  private final double shownFrom;
  private final Randomness random;
  private HeldKeys keys = new HeldKeys();
  private long shrunkTo;
  private short level = Levels.EXACT;
  private double threshold;

  /**
   * How many thresholds of input pass before the next key enters. It is memoryless, and so never
   * stored.
   */
  private double gap;

  private double volume;
  private boolean needsRelease = true;

  /** Only an attack's victim shows keys from less than {@link #SHOWN_FROM}. */
  public TopSample(int k, long bytes, double shownFrom, Randomness random) {
    super(FORMAT);
    this.shownFrom = shownFrom;
    this.k = k;
    this.plannedBytes = bytes;
    this.random = random;
  }

  public static long leastBytes(int k) {
    return 125L * KEYS_PER_PLACE * Math.max(LEAST_PLACES, k);
  }

  /** How many keys of this length fit. */
  public static long keysIn(long bytes, int textLength) {
    return (bytes - OBJECT_BYTES) / HeldKeys.bytesOf(textLength);
  }

  public double threshold() {
    return threshold;
  }

  private long limit() {
    return shrunkTo == 0 ? plannedBytes : Math.min(shrunkTo, plannedBytes);
  }

  @Override
  public boolean accepts(double delta) {
    return volume + delta <= MAX_VOLUME;
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    if (delta > 0) {
      add(key, delta, level);
    }
  }

  /** The key's whole value is then known, if it enters. */
  @Override
  public void set(KeyHasher key, double value) {
    reset(key);
    if (value > 0) {
      add(key, value, Levels.EXACT);
    }
  }

  private void add(KeyHasher key, double delta, short levelAtEntry) {
    volume += delta;
    changed(true);
    Held held = keys.find(key.fingerprint());
    if (held != null) {
      held.seen += delta;
      held.counter += delta;
      keys.touch(held);
      return;
    }
    double counted = delta - gap * threshold;
    if (counted <= 0) {
      gap -= delta / threshold;
      return;
    }
    held = keys.add(key.fingerprint(), key.copyOfText());
    held.seen = delta;
    held.counter = counted;
    held.level = levelAtEntry;
    keys.touch(held);
    gap = isExact() ? 0 : random.nextExponential();
    if (OBJECT_BYTES + keys.bytes() > limit()) {
      thin();
    }
  }

  /** Raises the threshold in place, as {@code SumSampler} does, until there is room. */
  private void thin() {
    keys.touchAll();
    while (keys.size() > 0 && OBJECT_BYTES + keys.bytes() > THINNED_TO * limit()) {
      double[] counters = keys.all().stream().mapToDouble(held -> held.counter).sorted().toArray();
      double before = threshold;
      setLevel(Levels.above(level, counters[counters.length / 2] / 2));
      for (Held held : keys.all()) {
        if (random.nextOpenUnit() >= before / threshold) {
          held.counter -= threshold * random.nextExponential();
        }
      }
      keys.removeIf(held -> !(held.counter > 0));
    }
  }

  private void setLevel(short next) {
    level = next;
    threshold = Levels.thresholdAt(next);
    gap = isExact() ? 0 : random.nextExponential();
  }

  /** Whether an update hit the sample is secret, so while sampling every one counts as a change. */
  private void changed(boolean keysChanged) {
    if (keysChanged || !isExact()) {
      needsRelease = true;
      markDirty();
    }
  }

  @Override
  public void reset(KeyHasher key) {
    changed(keys.remove(key.fingerprint()));
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    changed(keys.removeIf(held -> matches.test(new String(held.text, UTF_8))));
  }

  @Override
  public boolean resetBefore(long stamp) {
    changed(keys.removeIf(held -> held.stamp < stamp));
    return true;
  }

  @Override
  public void resetAll() {
    changed(keys.size() > 0);
    keys = new HeldKeys();
    shrunkTo = 0;
    volume = 0;
    setLevel(Levels.EXACT);
  }

  @Override
  public void stamp(KeyHasher key, long stamp) {
    Held held = keys.find(key.fingerprint());
    if (held != null) {
      held.stamp = stamp;
      keys.touch(held);
      markDirty();
    }
    changed(false);
  }

  @Override
  public long stampOf(KeyHasher key) {
    Held held = keys.find(key.fingerprint());
    return held == null ? NOT_HELD : held.stamp;
  }

  private Stream<Held> known() {
    return isExact() ? keys.all().stream() : Stream.empty();
  }

  @Override
  public long lowestKnownStamp() {
    return known().mapToLong(held -> held.stamp).min().orElse(Long.MAX_VALUE);
  }

  @Override
  public long publicSize() {
    return isExact() ? keys.size() : keysIn(limit(), 0);
  }

  @Override
  public double room() {
    return publicSize() * threshold;
  }

  @Override
  public long bytes() {
    return isExact() ? OBJECT_BYTES + keys.bytes() : limit();
  }

  @Override
  public boolean isEmpty() {
    return isExact() && keys.size() == 0;
  }

  @Override
  public boolean isFull() {
    return !isExact();
  }

  @Override
  public boolean shrink() {
    long wanted = bytes() - bytes() / 4;
    if (wanted < leastBytes(k)) {
      return false;
    }
    shrunkTo = wanted;
    thin();
    changed(true);
    return true;
  }

  @Override
  public boolean isExact() {
    return level == Levels.EXACT;
  }

  @Override
  public long idOf(KeyHasher key) {
    return key.fingerprint();
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return isExact() && keys.find(key.fingerprint()) != null;
  }

  @Override
  public long knownKeys() {
    return isExact() ? keys.size() : 0;
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    known().forEach(held -> action.accept(held.fingerprint));
  }

  @Override
  public boolean needsRelease() {
    return needsRelease;
  }

  /** Its upper end bounds every key that is not listed. */
  @Override
  public Release release() {
    needsRelease = false;
    return TopList.of(keys.all(), k, threshold, shownFrom).unlisted();
  }

  @Override
  public Map<String, Release> releaseKeys() {
    return TopList.of(keys.all(), k, threshold, shownFrom).keys();
  }

  @Override
  public boolean needsWholeWrite() {
    return keys.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    keys.markSaved();
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeDouble(volume);
    out.writeShort(level);
    out.writeLong(shrunkTo);
    out.writeBoolean(needsRelease);
    keys.write(out, whole);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    volume = in.readDouble();
    setLevel(in.readShort());
    shrunkTo = in.readLong();
    needsRelease = in.readBoolean();
    keys.read(in);
  }
}
