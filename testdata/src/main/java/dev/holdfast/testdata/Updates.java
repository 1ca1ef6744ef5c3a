package dev.holdfast.testdata;

/** Where a workload or an attacker sends its updates. Keys are numbers, to keep them cheap. */
public interface Updates {
  void increment(long key, double delta);

  void reset(long key);

  /** Sends each update here and then to {@code other}. */
  default Updates and(Updates other) {
    Updates first = this;
    return new Updates() {
      @Override
      public void increment(long key, double delta) {
        first.increment(key, delta);
        other.increment(key, delta);
      }

      @Override
      public void reset(long key) {
        first.reset(key);
        other.reset(key);
      }
    };
  }
}
