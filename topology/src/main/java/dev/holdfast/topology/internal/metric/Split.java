package dev.holdfast.topology.internal.metric;

import java.util.ArrayList;
import java.util.List;

/**
 * How a metric splits each of its groups into <em>parts</em>, from which the combiner derives what
 * it publishes. A part is an ordinary series with one more label. That label's name is empty, so it
 * sorts first and no user can have it: {@code basket?=sum&country=PT}.
 */
public enum Split {
  NONE(1),
  /** A sum of the amounts, and a count of them. */
  AVERAGE(2),
  /** A count for each of the {@link AmountBuckets}. A thousand of them span eight powers of ten. */
  QUANTILE(1000),
  /** One part, which releases a list of keys. */
  TOP(1);

  public static final String LABEL = "";
  public static final String SUM = "sum";
  public static final String COUNT = "count";
  private static final String LIST = "list";
  private static final String MARK = "?=";

  /** How many parts to plan for in a group. */
  public final int plannedParts;

  Split(int plannedParts) {
    this.plannedParts = plannedParts;
  }

  /**
   * Whether the amount is the thing measured, so that it may be negative, and a NULL is left out.
   */
  boolean describesAmounts() {
    return this == AVERAGE || this == QUANTILE;
  }

  /** The parts of these groups that an event with this amount goes to. */
  List<List<String>> partsOf(List<List<String>> groups, double amount) {
    if (this == NONE) {
      return groups;
    }
    List<List<String>> parts = new ArrayList<>(2 * groups.size());
    for (List<String> group : groups) {
      if (this == AVERAGE) {
        parts.add(prefixed(SUM, group));
        parts.add(prefixed(COUNT, group));
      } else {
        parts.add(prefixed(this == TOP ? LIST : AmountBuckets.of(amount), group));
      }
    }
    return parts;
  }

  /** For a reset, in which "" stands for any value: all parts of these groups. */
  List<List<String>> allPartsOf(List<List<String>> groups) {
    if (this == NONE) {
      return groups;
    }
    List<List<String>> parts = new ArrayList<>(groups.size());
    groups.forEach(group -> parts.add(prefixed("", group)));
    return parts;
  }

  private static List<String> prefixed(String part, List<String> group) {
    if (group.size() <= 1) {
      return group.isEmpty() ? List.of(part) : List.of(part, group.get(0));
    }
    String[] labels = new String[group.size() + 1];
    labels[0] = part;
    for (int i = 0; i < group.size(); i++) {
      labels[i + 1] = group.get(i);
    }
    return List.of(labels);
  }

  /** The user's labels among those of a series. */
  List<String> groupOf(List<String> labels) {
    return this == NONE ? labels : labels.subList(1, labels.size());
  }

  /** The groups that these series belong to, each once. */
  List<List<String>> groupsOf(List<List<String>> parts) {
    return this == NONE ? parts : parts.stream().map(this::groupOf).distinct().toList();
  }

  /** What an event with this amount adds to the series: the amount, or 1 if the series counts. */
  double addedTo(List<String> labels, double amount) {
    return this == QUANTILE || (this == AVERAGE && labels.get(0).equals(COUNT)) ? 1 : amount;
  }

  /** Labels are form-encoded, so the mark can stand nowhere else in a series key. */
  public static boolean isPart(String seriesKey) {
    return seriesKey.contains(MARK);
  }

  /** The name of a part, from its series key. */
  public static String partIn(String seriesKey) {
    return seriesKey.substring(seriesKey.indexOf(MARK) + MARK.length(), endOfPart(seriesKey));
  }

  /** The key of the series that a part belongs to. Any other key is returned as it is. */
  public static String wholeOf(String seriesKey) {
    int mark = seriesKey.indexOf(MARK);
    if (mark < 0) {
      return seriesKey;
    }
    int end = endOfPart(seriesKey);
    return seriesKey.startsWith("&", end)
        ? seriesKey.substring(0, mark + 1) + seriesKey.substring(end + 1)
        : seriesKey.substring(0, mark) + seriesKey.substring(end);
  }

  private static int endOfPart(String seriesKey) {
    int end = seriesKey.indexOf(MARK);
    while (end < seriesKey.length()
        && seriesKey.charAt(end) != '&'
        && seriesKey.charAt(end) != '@') {
      end++;
    }
    return end;
  }
}
