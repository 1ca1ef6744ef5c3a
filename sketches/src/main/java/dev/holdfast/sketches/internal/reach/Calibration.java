package dev.holdfast.sketches.internal.reach;

/**
 * The constants of reach. They are calibrated against attacks, not taken from the paper's proof.
 * {@code docs/reach.md} explains them. All counts here are counts of sampled keys.
 *
 * @param capacity the k of bottom-k
 * @param queries the charge at which a key is worn
 * @param spent the paper's r: the charge at which answers stop counting a key
 * @param closeCalls how many exhaustion tests may be close calls before every sampled union is
 *     refused
 * @param driftCharge the charge for each key that joined or left a union, when the drift test of a
 *     standing answer is a close call
 */
public record Calibration(
    double error, int capacity, int queries, int spent, int closeCalls, int driftCharge) {
  public static final int DEFAULT_QUERIES = 100;

  /** The share of the capacity to count. More than the paper's quarter, to tolerate more noise. */
  private static final double TARGET_SHARE = 0.8;

  /** The share of the error that spent keys may make up before a union is exhausted. */
  static final double SPENT_SHARE = 0.3;

  /** The spent limit in scales of its noise. Noise alone passes it once in a billion tests. */
  private static final double SPENT_MARGIN = 20;

  /** The share of the error that a union may drift by before its answer is renewed. */
  static final double DRIFT_SHARE = 0.35;

  /** The drift limit in scales of its noise. Noise alone passes it in under 1 of 400,000 tests. */
  private static final double DRIFT_MARGIN = 13;

  /**
   * No drift test is needed while the events since the last test are fewer than this share of the
   * error times the union's size.
   */
  static final double UNTESTED_SHARE = 0.1;

  /** The search's noise, as a share of the error. */
  private static final double NOISE_SHARE = 0.1;

  /** Derives the constants. With the default error and queries, a full segment takes about 1 MB. */
  public static Calibration of(double error, int queries) {
    double growth = Math.sqrt(Math.max(1, (double) queries / DEFAULT_QUERIES));
    int capacity = (int) Math.min(Integer.MAX_VALUE, Math.round(250 / (error * error) * growth));
    // Measured: the attack on spent keys gains nothing even with sixteen times this many close
    // calls.
    double closeCalls =
        4 * Math.pow(SPENT_SHARE * error * TARGET_SHARE * capacity / SPENT_MARGIN, 2);
    // A drift test has less noise than a search. What it reveals of a key grows with the square of
    // the ratio between the two.
    double driftCharge = Math.ceil(Math.pow(NOISE_SHARE * DRIFT_MARGIN / DRIFT_SHARE, 2));
    // A spent key's bias is four times a worn key's.
    return new Calibration(
        error,
        capacity,
        queries,
        16 * queries,
        (int) Math.round(Math.min(Integer.MAX_VALUE, closeCalls)),
        (int) driftCharge);
  }

  /** The share by which a polled union moves before its answer is renewed. */
  public double drift() {
    return DRIFT_SHARE * error;
  }

  double target() {
    return TARGET_SHARE * capacity;
  }

  /** The Laplace scale of the search. */
  double noise() {
    return NOISE_SHARE * error * target();
  }

  NoisyLimit spentLimit() {
    return new NoisyLimit(SPENT_SHARE * error * target(), SPENT_MARGIN);
  }

  NoisyLimit driftLimit() {
    return new NoisyLimit(drift() * target(), DRIFT_MARGIN);
  }

  /**
   * The <em>wear</em> of a key with this charge: how well that many answers can tell a sampled key
   * from an unsampled one, in standard deviations of the answers' noise. {@link Selection} turns
   * wear into a bias.
   */
  double wear(double charge) {
    return error / 2 * Math.sqrt(charge / queries);
  }

  /**
   * The lowest charge at which a union can be degraded. At this charge, keys that an attacker
   * picked out of very many are as biased as worn keys that nobody picked.
   */
  public double queriesIfPicked() {
    return Math.ceil(queries / Math.pow(Selection.MAX_FACTOR, 2));
  }

  /** The bias that an attacker gains by choosing this many segments for their sampling errors. */
  double choiceBias(int segments) {
    return Selection.MAX_FACTOR * Math.sqrt(segments / target());
  }

  /** An answer's relative deviation: from sampling, from noise, and from the search's steps. */
  public double relativeDeviation() {
    return Math.sqrt(
        1 / target() + 2 * Math.pow(NOISE_SHARE * error, 2) + Math.pow(error / 8, 2) / 12);
  }
}
