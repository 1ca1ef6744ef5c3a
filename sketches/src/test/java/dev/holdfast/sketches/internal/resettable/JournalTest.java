package dev.holdfast.sketches.internal.resettable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class JournalTest {
  @ParameterizedTest
  @MethodSource("dev.holdfast.sketches.internal.resettable.SamplerTest#statistics")
  void aReplicaFedByTheJournalHoldsTheSameSample(Statistic statistic) {
    SketchPlan plan = SketchPlan.of(statistic, 0.9).withKeptKeys(true);
    Randomness random = Randomness.seeded(5);
    KeyHasher key = new KeyHasher(random);
    TotalSketch original = Plans.factory(plan, random).get();
    TotalSketch replica = null;
    int journaled = 0;
    for (int round = 0; round < 300; round++) {
      for (int event = 0; event < 200; event++) {
        key.of(event % 20 == 0 ? "hot" : "k" + random.nextInt(30_000));
        if (event % 20 == 7) {
          original.reset(key);
        } else {
          original.increment(key, event == 0 ? 500 : random.nextExponential());
        }
      }
      Release release = original.release();
      boolean whole = original.needsWholeWrite();
      journaled += whole ? 0 : 1;
      replica = whole ? Plans.factory(plan, Randomness.secure()).get() : replica;
      apply(Envelope.wrap(NoiseLayer.FORMAT, out -> original.write(out, whole)), replica);
      original.markSaved();
      assertThat(replica.release()).isEqualTo(release);
    }
    assertThat(journaled).isGreaterThan(280);
    assertThat(original.release().exact()).isFalse();
    // Slot and heap order may differ, so compare the bytes as a multiset.
    assertThat(sortedBody(replica)).isEqualTo(sortedBody(original));
  }

  private static void apply(byte[] write, TotalSketch replica) {
    Envelope.unwrap(
        NoiseLayer.FORMAT,
        write,
        (in, version) -> {
          replica.read(in, version);
          return replica;
        });
  }

  private static byte[] sortedBody(TotalSketch sketch) {
    byte[] sealed = Envelope.wrap(NoiseLayer.FORMAT, out -> sketch.write(out, true));
    byte[] body = Arrays.copyOf(sealed, sealed.length - Integer.BYTES);
    Arrays.sort(body);
    return body;
  }
}
