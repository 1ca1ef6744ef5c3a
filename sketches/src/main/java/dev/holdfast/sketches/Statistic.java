package dev.holdfast.sketches;

import dev.holdfast.sketches.shared.StateId;
import java.util.Locale;
import java.util.function.DoubleUnaryOperator;

/** What a {@link ResettableSketch} totals: the sum of f(v) over the values v of all keys. */
public final class Statistic {
  /** The family that f belongs to. */
  public enum Kind {
    DISTINCT,
    SUM,
    CAP,
    SOFTCAP,
    MOMENT,
    LOG1P,
    CONCAVE
  }

  private final Kind kind;
  private final double parameter;

  /** What the caller calls its own function; empty for the other kinds. */
  private final String name;

  private final DoubleUnaryOperator function;

  private Statistic(Kind kind, double parameter, String name, DoubleUnaryOperator function) {
    this.kind = kind;
    this.parameter = parameter;
    this.name = name;
    this.function = function;
  }

  /** The number of keys with a value above zero. */
  public static Statistic distinct() {
    return new Statistic(Kind.DISTINCT, Double.NaN, "", v -> v > 0 ? 1 : 0);
  }

  /** The sum of all values. */
  public static Statistic sum() {
    return new Statistic(Kind.SUM, Double.NaN, "", v -> v);
  }

  /** The sum of {@code min(v, cap)}. */
  public static Statistic cap(double cap) {
    requirePositive(cap);
    return new Statistic(Kind.CAP, cap, "", v -> Math.min(v, cap));
  }

  /** The sum of {@code cap * (1 - exp(-v / cap))}. */
  public static Statistic softCap(double cap) {
    requirePositive(cap);
    return new Statistic(Kind.SOFTCAP, cap, "", v -> -cap * Math.expm1(-v / cap));
  }

  /** The sum of {@code v^p}, for p strictly between 0 and 1. */
  public static Statistic moment(double p) {
    if (!(p > 0 && p < 1)) {
      throw new IllegalArgumentException("p must be above 0 and below 1, but is " + p);
    }
    return new Statistic(Kind.MOMENT, p, "", v -> Math.pow(v, p));
  }

  /** The sum of {@code ln(1 + v)}. */
  public static Statistic log1p() {
    return new Statistic(Kind.LOG1P, Double.NaN, "", Math::log1p);
  }

  /**
   * The sum of the caller's own function, which must be concave, non-decreasing and 0 at 0. That is
   * checked at powers of two, which catches mistakes but is no proof.
   *
   * @param name identifies the function in stored state, so change it when the function changes
   */
  public static Statistic concave(String name, DoubleUnaryOperator function) {
    if (function.applyAsDouble(0) != 0) {
      throw new IllegalArgumentException(name + " must be 0 at 0");
    }
    for (double v = 0x1p-10; v <= 0x1p40; v *= 2) {
      double once = function.applyAsDouble(v);
      double twice = function.applyAsDouble(2 * v);
      double fourfold = function.applyAsDouble(4 * v);
      double rounding = 1e-9 * Math.abs(fourfold);
      if (!(once >= 0 && twice >= once - rounding && Double.isFinite(fourfold))) {
        throw new IllegalArgumentException(
            name + " must be finite and non-decreasing, but is not near " + v);
      }
      if (twice > 2 * once + rounding || fourfold - twice > 2 * (twice - once) + rounding) {
        throw new IllegalArgumentException(name + " must be concave, but bends upward near " + v);
      }
    }
    return new Statistic(Kind.CONCAVE, Double.NaN, name, function);
  }

  private static void requirePositive(double cap) {
    if (!(cap > 0 && Double.isFinite(cap))) {
      throw new IllegalArgumentException("cap must be a finite number above 0, but is " + cap);
    }
  }

  /** What one key with this value contributes. */
  public double apply(double value) {
    return function.applyAsDouble(value);
  }

  public Kind kind() {
    return kind;
  }

  /** The cap or the exponent; NaN for a kind that has neither. */
  public double parameter() {
    return parameter;
  }

  StateId stateId() {
    StateId id = StateId.of(kind.name().toLowerCase(Locale.ROOT));
    return switch (kind) {
      case DISTINCT, SUM, LOG1P -> id;
      case CAP, SOFTCAP -> id.with("cap", parameter);
      case MOMENT -> id.with("p", parameter);
      case CONCAVE -> id.with("function", name);
    };
  }

  /** The kind and its parameter, such as {@code cap(5.0)}. */
  @Override
  public String toString() {
    return stateId().toProse();
  }
}
