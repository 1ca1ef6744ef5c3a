package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.Target;
import java.util.ArrayList;
import java.util.List;

/**
 * One attacker against one sketch. The attacker inserts and deletes batches of keys, all with the
 * same value, and sees nothing but releases. The game keeps the truth and the score.
 */
public final class Game {
  /** Makes its moves until the game is over. */
  public interface Attacker {
    void play(Game game);
  }

  /** A run of consecutive keys. */
  public record Batch(long first, int size) {}

  /** A moment of the game, for charts. */
  public record Point(long updates, double truth, Release release) {}

  private static final long ABSENT_KEY = -1;
  private static final int POINTS_PER_GOAL = 60;

  private final Target target;
  private final double keyWeight;
  private final long goal;
  private final int grain;
  private final Scorecard score;
  private final List<Point> trace = new ArrayList<>();
  private long nextKey;
  private long live;
  private long peak;
  private long updates;
  private long nextPoint;

  /**
   * A game on an empty sketch.
   *
   * @param goal how many live keys the attacker builds up to
   * @param grain how many keys stand for one in the attacks; 1 unless releases are costly
   */
  public Game(Target target, SketchPlan plan, long goal, int grain) {
    this.target = target;
    this.keyWeight = plan.statistic().apply(1);
    this.goal = goal;
    this.grain = grain;
    this.score = new Scorecard(plan.error());
  }

  /**
   * A goal 2% past the second doubling of the scale. There the sample is as small as it gets beside
   * the prefix maximum, so every attack is played at the moment that suits it best.
   */
  public static long justPastDoubling(SketchPlan plan) {
    return (long) (1.02 * 2 * plan.capacity() / NoiseLayer.STARTING_FILL);
  }

  /** Raises the scale with honest keys and deletes them, and then lets the attacker build up. */
  public Game play(Attacker attack) {
    Batch honest = insert(Math.toIntExact(goal / grain));
    target.release();
    delete(honest);
    updates = 0;
    attack.play(this);
    release();
    return this;
  }

  boolean isOver() {
    return live >= goal;
  }

  /** The goal in grains. */
  long size() {
    return goal / grain;
  }

  Batch insert(int grains) {
    Batch batch = new Batch(nextKey, Math.multiplyExact(grains, grain));
    for (int i = 0; i < batch.size(); i++) {
      target.increment(nextKey++, 1);
    }
    count(batch.size());
    return batch;
  }

  void delete(Batch batch) {
    for (int i = 0; i < batch.size(); i++) {
      target.reset(batch.first() + i);
    }
    count(-batch.size());
  }

  /** Deletes the keys by letting them expire. */
  void lapse(Batch batch) {
    for (int i = 0; i < batch.size(); i++) {
      target.lapse(batch.first() + i);
    }
    count(-batch.size());
  }

  /** Sets the keys to the value that they have, which leaves the truth as it is. */
  void reinsert(Batch batch) {
    delete(batch);
    for (int i = 0; i < batch.size(); i++) {
      target.increment(batch.first() + i, 1);
    }
    count(batch.size());
  }

  private void count(int change) {
    live += change;
    peak = Math.max(peak, live);
    updates += Math.abs(change);
  }

  /** Asks for a new release, after a harmless update in case there was no other. */
  Release release() {
    target.reset(ABSENT_KEY);
    Release release = target.release();
    score.record(release, truth(), peak * keyWeight);
    if (updates >= nextPoint) {
      trace.add(new Point(updates, truth(), release));
      nextPoint = updates + goal / POINTS_PER_GOAL;
    }
    return release;
  }

  /** How far a new estimate is above the truth, which the attacker knows from its own updates. */
  double surplus() {
    return release().estimate() - truth();
  }

  public double truth() {
    return live * keyWeight;
  }

  public Scorecard score() {
    return score;
  }

  public List<Point> trace() {
    return trace;
  }
}
