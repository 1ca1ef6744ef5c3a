package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The series in which a set or a reset has wiped out its key's earlier events.
 *
 * <pre>
 * kind (byte: 0 reset, 1 set, plus 2 unless it is whole) |
 *   unless it is whole: time (long), metrics (int), for each: groups (int), label values (texts)...
 * </pre>
 *
 * @param time the last moment that is in all of a set's windows. It is not the event's own, so that
 *     a key's repeats are equal, and only the latest is remembered.
 * @param groups by metric; empty if it reached every series of every metric
 */
record Footprint(boolean isSet, long time, List<List<List<String>>> groups) {
  static final Footprint WHOLE_RESET = new Footprint(false, 0, List.of());
  private static final Footprint WHOLE_SET = new Footprint(true, 0, List.of());

  static Footprint of(Change change, boolean isSet, long time, List<MetricHeader> metrics) {
    boolean isWhole = true;
    for (int metric = 0; metric < metrics.size() && isWhole; metric++) {
      isWhole =
          !change.isFor(metric)
              || reachesAll(
                  change,
                  isSet,
                  metrics.get(metric),
                  groupsOf(change, metric, isSet, metrics.get(metric)));
    }
    if (isWhole) {
      return isSet ? WHOLE_SET : WHOLE_RESET;
    }
    List<List<List<String>>> groups = new ArrayList<>(metrics.size());
    long lastMoment = Long.MAX_VALUE;
    for (int metric = 0; metric < metrics.size(); metric++) {
      groups.add(groupsOf(change, metric, isSet, metrics.get(metric)));
      WindowClock clock = metrics.get(metric).windows;
      if (isSet && clock != null && !groups.get(metric).isEmpty()) {
        lastMoment = Math.min(lastMoment, clock.windows().endOf(time) - 1);
      }
    }
    return new Footprint(isSet, lastMoment, groups);
  }

  /** A set replaces its key's amounts in all parts of a group. */
  private static List<List<String>> groupsOf(
      Change change, int place, boolean isSet, MetricHeader metric) {
    List<List<String>> series = change.selection(place).groups;
    return isSet ? metric.spec.split().groupsOf(series) : series;
  }

  private static boolean reachesAll(
      Change change, boolean isSet, MetricHeader metric, List<List<String>> groups) {
    if (metric.spec.isTable() && change.update().scope() == Event.Scope.KEY) {
      return true;
    }
    if (groups.size() != 1) {
      return false;
    }
    return isSet
        ? metric.windows == null && groups.get(0).isEmpty()
        : ResettingUpdater.namesNoLabel(groups.get(0));
  }

  boolean isWhole() {
    return groups.isEmpty();
  }

  /**
   * Withdraws an earlier increment or set, which arrived late, from the series in which this set or
   * reset would have wiped it out.
   */
  void wipe(Change earlier, long earlierTime, List<MetricHeader> metrics) {
    for (int metric = 0; metric < metrics.size(); metric++) {
      WindowClock clock = metrics.get(metric).windows;
      Selection selection = earlier.selection(metric);
      List<List<String>> own = groups.get(metric);
      Split split = metrics.get(metric).spec.split();
      if (own.isEmpty() || selection.groups.isEmpty()) {
        continue;
      }
      if (!isSet
          || clock == null
          || clock.windows().endOf(time) == clock.windows().endOf(earlierTime)) {
        selection.groups =
            selection.groups.stream()
                .filter(
                    group ->
                        !(isSet
                            ? own.contains(split.groupOf(group))
                            : ResettingUpdater.agrees(group, own)))
                .toList();
      }
    }
  }

  void write(DataOutput out) throws IOException {
    out.writeByte((isSet ? 1 : 0) + (isWhole() ? 0 : 2));
    if (isWhole()) {
      return;
    }
    out.writeLong(time);
    out.writeInt(groups.size());
    for (List<List<String>> ofMetric : groups) {
      out.writeInt(ofMetric.size());
      for (List<String> group : ofMetric) {
        Envelope.writeTexts(out, group);
      }
    }
  }

  static Footprint read(DataInput in) throws IOException {
    int kind = in.readByte();
    if (kind < 2) {
      return kind == 1 ? WHOLE_SET : WHOLE_RESET;
    }
    long time = in.readLong();
    List<List<List<String>>> groups = new ArrayList<>();
    for (int metrics = in.readInt(); metrics > 0; metrics--) {
      List<List<String>> ofMetric = new ArrayList<>();
      for (int count = in.readInt(); count > 0; count--) {
        ofMetric.add(Envelope.readTexts(in));
      }
      groups.add(ofMetric);
    }
    return new Footprint(kind == 3, time, groups);
  }
}
