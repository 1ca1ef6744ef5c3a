package dev.holdfast.sketches;

import java.util.Map;

/**
 * The immutable settings of one kind of sketch, which {@code toString} names. Later versions may
 * add kinds.
 */
public sealed interface Plan
    permits SketchPlan, ReachPlan, SecondMomentPlan, PrivateDistinctPlan, TopPlan {
  /** Plans for keys spread evenly over this many sketches, whose releases are added. */
  Plan withShards(int shards);

  /**
   * The most heap that one sketch holds on to. A kept key's text is left out, except for 40 bytes
   * of it under a memory budget.
   */
  long worstCaseBytes();

  /** Sizes, errors and claims for people to read, in order. The wording may change. */
  Map<String, String> describe();
}
