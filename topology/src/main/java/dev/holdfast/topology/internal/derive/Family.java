package dev.holdfast.topology.internal.derive;

import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What was last published of one family of derived series.
 *
 * <pre>
 * sequence (long) | count (int) | series key (UTF)... | the hash of each one's estimate (long)...
 * </pre>
 */
final class Family extends AbstractEntry {
  private static final Format FORMAT = new Format("derived series", 1);
  private static final String[] NO_KEYS = {};

  /**
   * One sequence number for all the family's series, so that a key which leaves a top and returns
   * never repeats a number.
   */
  long sequence;

  private String[] keys = NO_KEYS;
  private long[] hashes = {};

  Family(long sequence) {
    super(FORMAT);
    this.sequence = sequence;
  }

  /** Outputs a null for each series that has gone, and then the answers that have changed. */
  void publish(List<Estimate> answers, long now, BiConsumer<String, @Nullable Estimate> output) {
    String[] newKeys =
        answers.stream().map(answer -> answer.series().key().intern()).toArray(String[]::new);
    long[] newHashes = answers.stream().mapToLong(Family::hashOf).toArray();
    if (Arrays.equals(keys, newKeys) && Arrays.equals(hashes, newHashes)) {
      return;
    }
    Map<String, Long> before = new HashMap<>();
    Set<String> staying = new HashSet<>(List.of(newKeys));
    for (int i = 0; i < keys.length; i++) {
      before.put(keys[i], hashes[i]);
      if (!staying.contains(keys[i])) {
        output.accept(keys[i], null);
      }
    }
    sequence++;
    for (int i = 0; i < newKeys.length; i++) {
      if (!Objects.equals(before.get(newKeys[i]), newHashes[i])) {
        output.accept(newKeys[i], stamped(answers.get(i), now));
      }
    }
    keys = newKeys;
    hashes = newHashes;
    markDirty();
  }

  /** Makes the next {@link #publish} output every answer, changed or not. */
  void forgetValues() {
    Arrays.fill(hashes, 0);
  }

  private static long hashOf(Estimate answer) {
    return Hashing.komihash5_0()
        .hashStream()
        .putDoubles(new double[] {answer.estimate(), answer.low(), answer.high()})
        .putBoolean(answer.exact())
        .putBoolean(answer.isFinal())
        .putLong(answer.since().toEpochMilli())
        .putString(answer.status() + " " + answer.reason())
        .getAsLong();
  }

  private Estimate stamped(Estimate answer, long now) {
    return new Estimate(
        answer.series(),
        answer.estimate(),
        answer.low(),
        answer.high(),
        answer.exact(),
        answer.status(),
        sequence,
        Instant.ofEpochMilli(now),
        answer.since(),
        answer.reason(),
        answer.isFinal());
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(sequence);
    Envelope.writeTexts(out, List.of(keys));
    for (long hash : hashes) {
      out.writeLong(hash);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    sequence = in.readLong();
    keys = Envelope.readTexts(in).stream().map(String::intern).toArray(String[]::new);
    hashes = new long[keys.length];
    for (int i = 0; i < hashes.length; i++) {
      hashes[i] = in.readLong();
    }
  }
}
