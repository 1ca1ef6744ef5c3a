package dev.holdfast.topology;

import dev.holdfast.serdes.internal.Text;
import dev.holdfast.sketches.Plan;
import java.util.regex.Pattern;

/** A named statistic of a stream. Immutable. */
public final class Metric {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}");

  private final String name;
  private final Plan plan;

  private Metric(String name, Plan plan) {
    this.name = name;
    this.plan = plan;
  }

  /** The plan's shards are replaced by the partitions of the stream's topic. */
  public static Metric of(String name, Plan plan) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "a metric's name must be 1 to 100 letters, digits, '_', '.' or '-', but is "
              + Text.quote(name));
    }
    return new Metric(name, plan);
  }

  public String name() {
    return name;
  }

  public Plan plan() {
    return plan;
  }
}
