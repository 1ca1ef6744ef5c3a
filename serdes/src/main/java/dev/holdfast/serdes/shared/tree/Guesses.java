package dev.holdfast.serdes.shared.tree;

import org.jspecify.annotations.Nullable;

/**
 * Predicts the next member of a JSON object, from the last two that were learnt at this position.
 * Producers repeat their order of members, so comparing raw bytes avoids most name lookups.
 */
final class Guesses<M> {
  /**
   * The longest guess that is kept. Whitespace could otherwise make a guess as long as a record.
   */
  private static final int MAX_BYTES = 300;

  /**
   * A member, and the bytes that introduce it.
   *
   * @param written the bytes from the end of the previous value through this member's colon
   */
  private record Guess<M>(Literal written, M member) {}

  private @Nullable Guess<M> latest;
  private @Nullable Guess<M> earlier;

  /**
   * If a guess matches at the cursor, moves past its colon and returns its member. Otherwise
   * returns null, and leaves the cursor in place.
   */
  @Nullable M skip(JsonCursor json) {
    if (latest != null && json.skip(latest.written)) {
      return latest.member;
    }
    return earlier != null && json.skip(earlier.written) ? earlier.member : null;
  }

  /** Notes the member that the cursor has passed since the given position. */
  void learn(M member, JsonCursor json, int start) {
    if (json.position() - start <= MAX_BYTES) {
      earlier = latest;
      latest = new Guess<>(json.since(start), member);
    }
  }
}
