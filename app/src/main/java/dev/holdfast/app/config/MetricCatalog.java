package dev.holdfast.app.config;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Metric;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Reads the metrics of all streams, each once. A derived metric may refer to metrics that come
 * later in the file, or that are in another stream.
 */
final class MetricCatalog {
  private final List<List<Section>> byStream = new ArrayList<>();
  private final Map<Section, ZoneId> zones = new HashMap<>();
  private final Map<Section, Metric> read = new HashMap<>();
  private final Set<Section> reading = new HashSet<>();

  /** The zone is that of the stream's times. */
  void addStream(List<Section> metrics, ZoneId zone) {
    byStream.add(metrics);
    metrics.forEach(metric -> zones.put(metric, zone));
  }

  /** The metrics of the stream at this index, counted in the order of {@link #addStream} calls. */
  List<Metric> ofStream(int stream) {
    return byStream.get(stream).stream().map(this::read).toList();
  }

  private Metric read(Section section) {
    Metric metric = read.get(section);
    if (metric == null) {
      if (!reading.add(section)) {
        throw section.error("of", "leads back to this metric");
      }
      String statistic = MetricSections.statisticOf(section);
      metric =
          DerivedSections.STATISTICS.contains(statistic)
              ? DerivedSections.read(section, statistic, name -> read(named(name, section)))
              : MetricSections.read(section, statistic, requireNonNull(zones.get(section)));
      read.put(section, metric);
    }
    return metric;
  }

  private Section named(String name, Section asking) {
    List<Section> all = byStream.stream().flatMap(List::stream).toList();
    List<String> names =
        all.stream().map(metric -> metric.required("name", Section::text)).toList();
    if (!names.contains(name)) {
      throw asking.error(
          "of",
          "there is no metric named " + Text.quote(name) + "; " + Section.suggest(name, names));
    }
    return all.get(names.indexOf(name));
  }
}
