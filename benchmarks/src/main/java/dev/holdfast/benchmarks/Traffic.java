package dev.holdfast.benchmarks;

import it.unimi.dsi.fastutil.HashCommon;
import java.time.Duration;
import java.time.Instant;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** A week of orders, the same each time: half by new users, 30% repeats and 20% erasures. */
final class Traffic {
  private static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
  private static final long WEEK_MILLIS = Duration.ofDays(7).toMillis();

  private final SplittableRandom random = new SplittableRandom(1);
  private final long length;
  private long users;
  private long events;

  /** So many events fill the week. */
  Traffic(long length) {
    this.length = length;
  }

  static Stream<Order> of(long length) {
    return Stream.generate(new Traffic(length)::next).limit(length);
  }

  Order next() {
    int choice = users == 0 ? 0 : random.nextInt(10);
    long user = choice < 5 ? users++ : random.nextLong(users);
    return new Order(
        user,
        choice >= 8,
        1 + random.nextInt(20_000),
        (int) ((HashCommon.mix(user) >>> 1) % Integer.MAX_VALUE),
        START.plusMillis(WEEK_MILLIS * events++ / length));
  }

  /** How many users are left at the end. */
  static long survivors(long length) {
    BitSet live = new BitSet();
    of(length).forEach(order -> live.set((int) order.user(), !order.erases()));
    return live.cardinality();
  }
}
