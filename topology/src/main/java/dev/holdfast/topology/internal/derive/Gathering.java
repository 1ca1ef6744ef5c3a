package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.metric.Split;
import it.unimi.dsi.fastutil.objects.Object2ObjectOpenHashMap;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A derivation in which each series of one input belongs to one family. */
abstract class Gathering extends Derivation {
  final CountedMetric input;

  /** By family, and then by series key. */
  private final Map<String, Map<String, Total>> members = new HashMap<>();

  Gathering(String name, CountedMetric input) {
    super(name);
    this.input = input;
  }

  /** By default, the family of a part is its group. */
  String familyOf(String seriesKey) {
    return Split.wholeOf(seriesKey);
  }

  /** Takes the family's totals by their series keys. There may be none. */
  abstract List<Estimate> answers(Series family, Map<String, Total> totals);

  @Override
  final void onInput(String metric, String seriesKey) {
    String family = familyOf(seriesKey).intern();
    Total total = input.find(seriesKey);
    Map<String, Total> totals =
        members.computeIfAbsent(family, absent -> new Object2ObjectOpenHashMap<>(2));
    if (total != null) {
      totals.put(seriesKey, total);
    } else {
      totals.remove(seriesKey);
    }
    if (totals.isEmpty()) {
      members.remove(family);
    }
    due.add(family);
  }

  @Override
  void markAllDue() {
    due.addAll(members.keySet());
  }

  @Override
  final List<Estimate> answers(String family) {
    return answers(Series.parse(family), members.getOrDefault(family, Map.of()));
  }

  /** For a family in which each event is in one total. */
  final Estimate judge(Series family, Release sum, Collection<Total> totals) {
    return input.judge(family, sum, totals, totals.stream().mapToLong(Total::events).sum());
  }

  static Series withLabel(Series family, String label, String value) {
    Map<String, String> labels = new HashMap<>(family.group());
    labels.put(label, value);
    return new Series(family.metric(), labels, family.window());
  }
}
