package dev.holdfast.sketches.internal.turnstile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.holdfast.sketches.shared.Randomness;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MechanismsTest {
  private static final int TRIALS = 20_000;

  private final Randomness random = Randomness.seeded(1);

  private double share(BooleanSupplier event) {
    return IntStream.range(0, TRIALS).filter(trial -> event.getAsBoolean()).count()
        / (double) TRIALS;
  }

  @Test
  void oneCopyMovesAVoteByAtMostEpsilon() {
    DoubleUnaryOperator loss =
        epsilon ->
            Math.log(
                share(() -> new AboveThreshold(10, epsilon, random).isPassedBy(10))
                    / share(() -> new AboveThreshold(10, epsilon, random).isPassedBy(9)));
    assertThat(loss.applyAsDouble(0.5)).isStrictlyBetween(0.0, 0.5);
    assertThat(loss.applyAsDouble(5)).isGreaterThan(0.5);
  }

  @Test
  void theMedianHasTheOddsOfTheExponentialMechanism() {
    double[] values =
        DoubleStream.concat(
                DoubleStream.generate(() -> 1).limit(52),
                DoubleStream.generate(() -> Math.exp(0.1)).limit(48))
            .toArray();
    // The upper value is two changes from being a median, and every other point at least 50.
    DoubleUnaryOperator upper =
        epsilon -> share(() -> PrivateMedian.of(values, 0.1, epsilon, random) > 1.05);
    assertThat(upper.applyAsDouble(1)).isCloseTo(1 / (1 + Math.E), within(0.015));
    assertThat(upper.applyAsDouble(2)).isLessThan(1 / (1 + Math.E) - 0.015);
  }
}
