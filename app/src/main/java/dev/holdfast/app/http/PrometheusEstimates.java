package dev.holdfast.app.http;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.shared.Windows;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The committed estimates in Prometheus's text format. It shows nothing that the other routes do
 * not.
 */
final class PrometheusEstimates {
  /**
   * Label names that a group's label cannot use: Holdfast's own, those that Prometheus adds when it
   * scrapes, and those of its histograms and summaries.
   */
  private static final Set<String> TAKEN =
      Set.of("metric", "window", "status", "job", "instance", "le", "quantile");

  private final GaugeSnapshot.Builder value = gauge("", "The latest estimate");
  private final GaugeSnapshot.Builder low = gauge("_low", "The lower end of its interval");
  private final GaugeSnapshot.Builder high = gauge("_high", "The upper end of its interval");
  private final GaugeSnapshot.Builder exact =
      gauge("_exact", "1 if it was counted and not sampled");
  private final GaugeSnapshot.Builder status =
      gauge("_status", "1, with ok, partial, degraded or exhausted as a label");
  private final GaugeSnapshot.Builder omitted =
      gauge("_omitted_series", "The metric's series that the cap left out");

  private PrometheusEstimates() {}

  /** The metrics share the cap evenly, and each keeps its largest series. */
  static byte[] write(
      List<Metric> metrics, Stream<Estimate> estimates, int maxSeries, Instant now) {
    Map<String, List<Estimate>> byMetric =
        estimates.collect(Collectors.groupingBy(estimate -> estimate.series().metric()));
    Map<Metric, List<Estimate>> shown = new LinkedHashMap<>();
    metrics.forEach(
        metric ->
            shown.put(
                metric, recent(metric, byMetric.getOrDefault(metric.name(), List.of()), now)));
    PrometheusEstimates page = new PrometheusEstimates();
    int freeSeries = maxSeries;
    int metricsLeft = metrics.size();
    for (var entry :
        shown.entrySet().stream()
            .sorted(Comparator.comparing(found -> found.getValue().size()))
            .toList()) {
      int share = Math.min(entry.getValue().size(), (freeSeries + metricsLeft - 1) / metricsLeft--);
      page.add(entry.getKey(), entry.getValue(), share, now);
      freeSeries -= share;
    }
    return page.bytes();
  }

  /**
   * For a windowed metric, keeps only the current and the previous window. Prometheus stores the
   * history itself.
   */
  private static List<Estimate> recent(Metric metric, List<Estimate> all, Instant now) {
    if (metric.windowing().isEmpty()) {
      return all;
    }
    Windowing windowing = metric.windowing().get();
    Set<Series.Window> kept =
        new HashSet<>(List.of(Windows.at(windowing, now), Windows.before(windowing, now)));
    return all.stream().filter(estimate -> kept.contains(estimate.series().window())).toList();
  }

  private void add(Metric metric, List<Estimate> series, int share, Instant now) {
    Map<String, String> names = labelNames(metric);
    List<Estimate> largest =
        series.stream()
            .sorted(Comparator.comparingDouble(estimate -> -Math.abs(estimate.estimate())))
            .limit(share)
            .toList();
    for (Estimate estimate : largest) {
      Labels.Builder builder = Labels.builder().label("metric", metric.name());
      names.forEach(
          (label, name) -> builder.label(name, estimate.series().group().getOrDefault(label, "")));
      Series.Window window = estimate.series().window();
      if (window != null) {
        builder.label("window", window.end().isAfter(now) ? "current" : "previous");
      }
      Labels labels = builder.build();
      point(value, labels, estimate.estimate());
      point(low, labels, estimate.low());
      point(high, labels, estimate.high());
      point(exact, labels, estimate.exact() ? 1 : 0);
      point(status, labels.add("status", Text.lower(estimate.status())), 1);
    }
    point(omitted, Labels.of("metric", metric.name()), series.size() - share);
  }

  /** A name that Prometheus would refuse or overwrite gets underscores, or a prefix. */
  private static Map<String, String> labelNames(Metric metric) {
    Map<String, String> names = new LinkedHashMap<>();
    // The label that a top or a quantile adds keeps its name, which for a quantile is Prometheus's
    // own.
    metric.labels().stream().skip(metric.groupBy().size()).forEach(own -> names.put(own, own));
    for (String label : metric.groupBy()) {
      String name = label.replaceAll("\\W", "_");
      while (TAKEN.contains(name) || names.containsValue(name) || !name.matches("[A-Za-z].*")) {
        name = "label_" + name;
      }
      names.put(label, name);
    }
    return names;
  }

  private static GaugeSnapshot.Builder gauge(String suffix, String help) {
    return GaugeSnapshot.builder().name("holdfast_estimate" + suffix).help(help);
  }

  private static void point(GaugeSnapshot.Builder gauge, Labels labels, double value) {
    gauge.dataPoint(
        GaugeSnapshot.GaugeDataPointSnapshot.builder().labels(labels).value(value).build());
  }

  private byte[] bytes() {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      PrometheusTextFormatWriter.create()
          .write(
              out,
              MetricSnapshots.of(
                  value.build(),
                  low.build(),
                  high.build(),
                  exact.build(),
                  status.build(),
                  omitted.build()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }
}
