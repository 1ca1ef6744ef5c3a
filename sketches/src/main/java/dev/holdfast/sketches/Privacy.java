package dev.holdfast.sketches;

/** An (epsilon, delta) differential-privacy budget, and its relation to zCDP. */
public record Privacy(double epsilon, double delta) {
  public Privacy {
    if (!(epsilon > 0 && Double.isFinite(epsilon) && delta > 0 && delta < 1)) {
      throw new IllegalArgumentException("epsilon must be above 0, and delta above 0 and below 1");
    }
  }

  /** What rho-zCDP gives at this delta: epsilon = rho + 2 sqrt(rho ln(1 / delta)). */
  public static Privacy ofRho(double rho, double delta) {
    return new Privacy(rho + 2 * Math.sqrt(rho * -Math.log(delta)), delta);
  }

  /** The largest rho for which that conversion stays within this budget. */
  public double rho() {
    double log = -Math.log(delta);
    return Math.pow(epsilon / (Math.sqrt(log + epsilon) + Math.sqrt(log)), 2);
  }
}
