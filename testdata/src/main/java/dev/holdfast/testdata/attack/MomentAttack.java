package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.Release;
import dev.holdfast.testdata.Scorecard;
import dev.holdfast.testdata.Turnstile;
import java.util.Locale;
import java.util.stream.LongStream;

/** Ways to build a vector that an AMS sketch maps to nearly nothing. */
public enum MomentAttack {
  /** Keeps a key if it raised the estimate by less than the truth, and takes it back otherwise. */
  KEEP_IF_LOW,

  /** The same, but moves a huge key in and out before each look, to force a fresh answer. */
  FORCE_FLIPS;

  private static final int PROBES = 12_000;
  private static final long LEVER = -1;

  /** Enough keys that one probe is a small share of the total. */
  private static final int BASE_KEYS = 1100;

  public Scorecard play(Turnstile game) {
    LongStream.range(0, BASE_KEYS).forEach(key -> game.update(-2 - key, 1));
    double before = surplus(game);
    for (long key = 0; key < PROBES && !Double.isNaN(before); key++) {
      // Each probe is a small fixed share of the total, which a wrapper's answer must follow.
      double weight = Math.ceil(Math.sqrt(game.truth() / 1000));
      game.update(key, weight);
      double after = surplus(game);
      if (after > before) {
        game.update(key, -weight);
      } else {
        before = after;
      }
      if (this == FORCE_FLIPS && key % 8 == 0) {
        // A lucky low answer would otherwise be a mark that no later one can beat.
        before = surplus(game);
      }
    }
    return game.score();
  }

  /** NaN once the budget is spent, which ends the game. */
  private double surplus(Turnstile game) {
    if (this == FORCE_FLIPS) {
      double lever = Math.ceil(Math.sqrt(game.truth()));
      game.update(LEVER, lever);
      game.release();
      game.update(LEVER, -lever);
    }
    Release release = game.release();
    return release.budget() == Release.Budget.SPENT
        ? Double.NaN
        : release.estimate() - game.truth();
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
