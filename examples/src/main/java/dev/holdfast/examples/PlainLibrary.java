package dev.holdfast.examples;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.ResettableSketch;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;

/** A sketch with no Kafka at all. Needs holdfast-sketches. */
public final class PlainLibrary {
  public static final SketchPlan PLAN = SketchPlan.of(Statistic.distinct(), 0.1);

  private PlainLibrary() {}

  public static void main(String[] args) {
    Release release = activeUsers();
    System.out.printf(
        "about %.0f, between %.0f and %.0f%n", release.estimate(), release.low(), release.high());
  }

  public static Release activeUsers() {
    return activeUsers(ResettableSketch.create(PLAN));
  }

  /** A million users come, and 400,000 of them leave. */
  public static Release activeUsers(ResettableSketch active) {
    for (int user = 0; user < 1_000_000; user++) {
      active.increment("user-" + user, 1);
    }
    for (int user = 0; user < 400_000; user++) {
      active.reset("user-" + user);
    }
    return active.release();
  }
}
