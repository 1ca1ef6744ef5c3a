package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.internal.NoiseCounter;
import dev.holdfast.sketches.shared.Randomness;
import java.util.function.Supplier;

/**
 * What a plan has chosen to build a {@code NoiseLayer} from. All of a metric's sketches share it.
 *
 * @param noise calibrated for these counters
 * @param tables makes empty tables, with values unless the statistic is a distinct count
 */
public record Parts(
    Statistic statistic,
    NoiseModel noise,
    Supplier<NoiseCounter> counters,
    Supplier<KeyTable> tables) {
  /** A sample passes its capacity by one tick's growth and by the noise, a sixteenth each. */
  private static final double OVERSHOOT = 1.125;

  public Parts withNoise(NoiseModel other) {
    return new Parts(statistic, other, counters, tables);
  }

  public long worstCaseBytes(boolean stamped) {
    long keys = (long) (OVERSHOOT * noise.capacity());
    return tables.get().bytesFor(keys)
        + (stamped ? tables.get().stampBytesFor(keys) : 0)
        + switch (statistic.kind()) {
          case DISTINCT, SUM -> 0;
          default -> keys / 2 * Points.BYTES_FOR_TWO;
        };
  }

  Sample newExactValues() {
    return new ExactValues(statistic, tables.get());
  }

  Sampler newSampler(KeyTable table, double scale, Randomness random) {
    return switch (statistic.kind()) {
      case DISTINCT -> new DistinctSampler(table, scale, random);
      case SUM -> new SumSampler(table, scale, random);
      default -> new ConcaveSampler(statistic, table, scale, random);
    };
  }
}
