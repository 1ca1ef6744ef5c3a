package dev.holdfast.topology;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.SeriesShape;
import dev.holdfast.topology.internal.metric.UpdateModel;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A named statistic of a stream, optionally per group and window. Immutable. */
public final class Metric {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}");
  private static final int DEFAULT_MAX_GROUPS = 50_000;
  private static final SketchPlan DEFAULT_SUM = SketchPlan.of(Statistic.sum(), 0.05);

  /** With the limits on a label's length, these keep a series key below 64 KiB. */
  private static final int MAX_LABELS = 6;

  private static final int MAX_LABEL_NAME_CHARS = 100;
  private static final int MAX_QUANTILES = 100;

  /** Where a metric begins when it is added to a stream that has state. */
  public enum Start {
    /** At the records that the stream has yet to read. */
    NOW,
    /** At the oldest record that its topics retain. */
    EARLIEST
  }

  /** Which factory made the metric. Later versions may add forms. */
  public enum Form {
    /** It publishes or answers what its plan says. */
    PLAIN,
    /** Its plan is a {@link TopPlan}. */
    TOP,
    COUNT,
    AVERAGE,
    QUANTILE,
    RATIO,
    GROUPS
  }

  private final String name;
  private final Form form;

  /** Null for a metric that is worked out from its inputs. */
  private @Nullable MetricKind kind;

  private List<Metric> inputs = List.of();
  private List<Double> quantiles = List.of();
  private OptionalDouble min = OptionalDouble.empty();
  private Filter filter = Filter.all();
  private @Nullable String deltaField;
  private @Nullable Double constantDelta;
  private boolean signed;
  private List<String> groupBy = List.of();
  private @Nullable Windowing windowing;
  private @Nullable Duration expireAfter;
  private boolean slides;
  private int maxGroups = DEFAULT_MAX_GROUPS;
  private OptionalLong totalMemory = OptionalLong.empty();
  private Start start = Start.NOW;

  private Metric(String name, Form form) {
    this.name = name;
    this.form = form;
  }

  private static Metric create(String name, Form form, Plan plan, Consumer<Metric> settings) {
    Metric metric = new Metric(name, form);
    metric.setPlan(plan);
    settings.accept(metric);
    return metric.checked();
  }

  private void setPlan(Plan plan) {
    kind = MetricKind.of(plan);
    expireAfter = plan instanceof SketchPlan total ? total.expireAfter().orElse(null) : null;
  }

  /**
   * The stream decides the plan's shards, and whether it keeps keys. With a {@link TopPlan}, each
   * series has the further label {@code key}.
   */
  public static Metric of(String name, Plan plan) {
    return create(name, plan instanceof TopPlan ? Form.TOP : Form.PLAIN, plan, metric -> {});
  }

  /** Distinct keys in unions of segments, each a value of the label. Ask a {@link ReachClient}. */
  public static Metric reach(String name, String segmentLabel, ReachPlan plan) {
    return create(name, Form.PLAIN, plan, metric -> metric.groupBy = List.of(segmentLabel));
  }

  /** The number of events, or of a table's rows. */
  public static Metric count(String name) {
    return count(name, DEFAULT_SUM);
  }

  /** The same, with the error or memory of this plan of a sum. */
  public static Metric count(String name, SketchPlan sum) {
    return create(name, Form.COUNT, sum, metric -> metric.constantDelta = 1.0);
  }

  /** The mean amount of the events or rows. Amounts may be negative, and a null one is left out. */
  public static Metric average(String name) {
    return average(name, DEFAULT_SUM);
  }

  /** The same, with this plan of a sum for the amounts, and another such for their count. */
  public static Metric average(String name, SketchPlan sum) {
    return create(name, Form.AVERAGE, sum, metric -> metric.signed = true);
  }

  /**
   * Quantiles of the amounts of the events or rows, to within 1%. Each is a series with the further
   * label "quantile".
   *
   * @param quantiles each from 0 to 1, such as 0.5 for the median
   */
  public static Metric quantile(String name, List<Double> quantiles) {
    return quantile(name, quantiles, DEFAULT_SUM);
  }

  /** The same, with this plan of a sum for the count of each range of amounts. */
  public static Metric quantile(String name, List<Double> quantiles, SketchPlan sum) {
    require(
        !quantiles.isEmpty()
            && quantiles.size() <= MAX_QUANTILES
            && quantiles.stream().allMatch(share -> share >= 0 && share <= 1),
        "quantiles must be 1 to 100 numbers, each from 0 to 1 (0.99 is the 99th percentile)");
    return create(
        name,
        Form.QUANTILE,
        sum,
        metric ->
            metric.quantiles = quantiles.stream().map(Math::abs).distinct().sorted().toList());
  }

  /**
   * One metric over another, which may be on any stream of the application. It has the groups and
   * windows of the finer one, and no series where the denominator may be 0.
   *
   * @throws IllegalArgumentException if neither one's series lie within the other's, or if one is a
   *     top, a quantile, a ratio, reach or private
   */
  public static Metric ratio(String name, Metric numerator, Metric denominator) {
    Metric finer = denominator.shape().isWithin(numerator.shape()) ? denominator : numerator;
    Metric ratio =
        derived(
            name,
            Form.RATIO,
            List.of(numerator, denominator),
            Set.of(Form.PLAIN, Form.COUNT, Form.AVERAGE, Form.GROUPS));
    require(
        finer.shape().isWithin(numerator.shape()) && finer.shape().isWithin(denominator.shape()),
        "the series of %s and %s cannot be matched; one needs all of the other's labels, and windows that divide the other's in the same time zone"
            .formatted(numerator.name, denominator.name));
    ratio.groupBy = finer.groupBy;
    ratio.windowing = finer.windowing;
    return ratio.checked();
  }

  /**
   * How many groups of another metric are at or above a minimum, in each of its windows. It can be
   * grouped by some of that metric's labels.
   *
   * @throws IllegalArgumentException unless the minimum is above 0, and the other metric is a count
   *     or a total that has groups
   */
  public static Metric groups(String name, Metric of, double min) {
    require(
        min > 0 && Double.isFinite(min),
        "min must be above 0, since a group at 0 may be deleted at any time");
    Metric groups = derived(name, Form.GROUPS, List.of(of), Set.of(Form.PLAIN, Form.COUNT));
    require(!of.groupBy.isEmpty(), of.name + " has no groups to count; give it a group_by");
    groups.min = OptionalDouble.of(min);
    groups.windowing = of.windowing;
    return groups.checked();
  }

  private static Metric derived(String name, Form form, List<Metric> inputs, Set<Form> readable) {
    for (Metric input : inputs) {
      require(
          readable.contains(input.form) && !input.isReach() && !input.isPrivate(),
          "%s cannot be of %s; it takes count, distinct, sum and the other totals%s"
              .formatted(
                  Text.lower(form), input.name, form == Form.RATIO ? ", average and groups" : ""));
    }
    Metric metric = new Metric(name, form);
    metric.inputs = inputs;
    return metric;
  }

  private static void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(problem);
    }
  }

  private Metric checked() {
    require(
        NAME.matcher(name).matches(),
        "a metric's name must be 1 to 100 letters, digits, '_', '.' or '-', but is "
            + Text.quote(name));
    checkLabels();
    require(maxGroups >= 1, "the limit on groups must be at least 1, but is " + maxGroups);
    if (kind == null) {
      return this;
    }
    kind.checkMetric(groupBy, windowing != null);
    require(
        windowing == null || expireAfter == null,
        "a metric has either windows or "
            + (slides ? "sliding" : "expire_after")
            + ", which is a window that slides; use two metrics for both");
    require(!signed || kind.canBeSigned(), "only a sum can be signed");
    if (form != Form.PLAIN && form != Form.TOP) {
      require(kind.canBeSigned(), Text.lower(form) + " needs the plan of a sum");
      require(
          slides || expireAfter == null,
          Text.lower(form)
              + " goes by events and not by keys, so it takes sliding in place of expire_after");
    }
    // A plan that cannot be met must fail here, and not on a stream thread.
    Plans.requireFeasible((AbstractPlan<?>) plan());
    return this;
  }

  private void checkLabels() {
    List<String> labels = labels();
    if (labels.size() > groupBy.size()) {
      String own = labels.get(groupBy.size());
      require(
          !groupBy.contains(own) && labels.size() <= MAX_LABELS,
          "%s adds the label %s, so it groups by at most 5 labels, with other names"
              .formatted(Text.lower(form), own));
    }
    require(
        labels.size() <= MAX_LABELS
            && Set.copyOf(labels).size() == labels.size()
            && labels.stream()
                .noneMatch(label -> label.isEmpty() || label.length() > MAX_LABEL_NAME_CHARS),
        "a metric groups by at most 6 different labels, with names of 1 to 100 characters");
  }

  private Metric copy(Consumer<Metric> change) {
    Metric copy = new Metric(name, form);
    copy.kind = kind;
    copy.inputs = inputs;
    copy.quantiles = quantiles;
    copy.min = min;
    copy.filter = filter;
    copy.deltaField = deltaField;
    copy.constantDelta = constantDelta;
    copy.signed = signed;
    copy.groupBy = groupBy;
    copy.windowing = windowing;
    copy.expireAfter = expireAfter;
    copy.slides = slides;
    copy.maxGroups = maxGroups;
    copy.totalMemory = totalMemory;
    copy.start = start;
    change.accept(copy);
    return copy.checked();
  }

  /** For a setting that only a metric which reads events has. */
  private Metric with(String setting, Consumer<Metric> change) {
    require(
        inputs.isEmpty(),
        "%s takes no %s; set that on the metrics which it is of"
            .formatted(Text.lower(form), setting));
    return copy(change);
  }

  /**
   * One series for each combination of these labels' values. A missing label has the value "", and
   * an array gives each of its elements.
   */
  public Metric withGroupBy(List<String> labels) {
    Consumer<Metric> change = copy -> copy.groupBy = labels.stream().sorted().toList();
    if (form != Form.GROUPS) {
      return with("group_by", change);
    }
    Metric of = inputs.get(0);
    require(
        of.groupBy.containsAll(labels),
        "groups can be grouped by the labels of " + of.name + ", which are " + of.groupBy);
    return copy(change);
  }

  /**
   * Resets each key once it has had no event for this long. Until then, the key keeps all of its
   * amounts, however old.
   */
  public Metric withExpireAfter(Duration period) {
    return with("expire_after", copy -> copy.expire(period, false));
  }

  /**
   * Counts the events of the last so long, to within a sixtieth of that.
   *
   * @throws IllegalArgumentException unless it is a distinct count, a sum, a count, an average or a
   *     quantile
   */
  public Metric withSliding(Duration span) {
    return with(
        "sliding",
        copy -> {
          require(
              plan() instanceof SketchPlan total
                  && Set.of(Statistic.Kind.DISTINCT, Statistic.Kind.SUM)
                      .contains(total.statistic().kind()),
              "sliding applies to distinct, sum, count, average and quantile; "
                  + (isReach() || isTurnstile()
                      ? "use window"
                      : "use window, or expire_after to forget the keys that are idle"));
          copy.expire(span, true);
        });
  }

  private void expire(Duration period, boolean byEvent) {
    require(
        form == Form.TOP || plan() instanceof SketchPlan,
        "keys can expire only in distinct, sum and the concave totals, and in top"
            + (isTurnstile()
                ? "; a turnstile statistic does not know a key's value, and so cannot reset it"
                : ""));
    require(
        expireAfter == null || slides == byEvent,
        "a metric has either sliding or expire_after; use two metrics for both");
    Expiry.requireValid(period);
    if (plan() instanceof SketchPlan total) {
      setPlan(total.withExpireAfter(period));
    }
    expireAfter = period;
    slides = byEvent;
  }

  public Metric withWindowing(Windowing windowing) {
    return with("window", copy -> copy.windowing = windowing);
  }

  /** The most groups in one window on one shard; 50,000 by default. */
  public Metric withMaxGroups(int maxGroups) {
    return with("max_groups", copy -> copy.maxGroups = maxGroups);
  }

  /**
   * Holds the metric to so much heap, over all its groups, windows and shards. It gives up empty
   * groups, then precision, then its oldest windows, and last refuses new groups. Intervals stay
   * true throughout. The budget may be changed under stored state.
   *
   * @throws IllegalArgumentException if the metric is private, and so has a fixed size
   */
  public Metric withTotalMemory(long bytes) {
    require(bytes >= 1, "total_memory must be above 0, but is " + bytes);
    require(!isPrivate(), "a private metric has a fixed size, and so takes no total_memory");
    return with("total_memory", copy -> copy.totalMemory = OptionalLong.of(bytes));
  }

  /**
   * With {@link Start#EARLIEST}, a metric that is new, or whose definition has changed, counts what
   * its topics retain while the other metrics go on. One that was removed goes on from its {@link
   * EventStream#withKeepRemoved kept state}. It is partial until it has caught up.
   *
   * @throws IllegalArgumentException if the metric is private
   */
  public Metric withStart(Start start) {
    require(
        start == Start.NOW || !isPrivate(),
        "a private metric takes no start: earliest, since counting its events again would spend more privacy");
    return with("start", copy -> copy.start = start);
  }

  /** Counts only the events or rows that pass. A reset always does. */
  public Metric withFilter(Filter filter) {
    return with("where", copy -> copy.filter = filter);
  }

  /** Takes the amount from this field, in place of the stream's. */
  public Metric withDelta(String field) {
    return withDelta(field, null);
  }

  /** Gives every event this amount, in place of the stream's. */
  public Metric withDelta(double amount) {
    require(
        amount > 0 && Double.isFinite(amount),
        "a constant delta must be above 0, but is " + amount);
    return withDelta(null, amount);
  }

  private Metric withDelta(@Nullable String field, @Nullable Double amount) {
    require(form != Form.COUNT, "count takes no delta; use sum to add up amounts");
    return with(
        "delta",
        copy -> {
          copy.deltaField = field;
          copy.constantDelta = amount;
        });
  }

  /** Lets a sum count negative amounts, at twice the memory. Its estimate may then be negative. */
  public Metric withSigned(boolean signed) {
    require(
        form == Form.PLAIN || signed == this.signed,
        "only a sum can be signed; an average and a quantile always take negative amounts");
    return copy(copy -> copy.signed = signed);
  }

  public Filter filter() {
    return filter;
  }

  public Optional<String> deltaField() {
    return Optional.ofNullable(deltaField);
  }

  public Optional<Double> constantDelta() {
    return Optional.ofNullable(constantDelta);
  }

  public boolean isSigned() {
    return signed;
  }

  public String name() {
    return name;
  }

  public Form form() {
    return form;
  }

  /**
   * The plan of its sketches.
   *
   * @throws IllegalStateException if it has {@link #inputs}, and so no sketches
   */
  public Plan plan() {
    return kind().plan();
  }

  MetricKind kind() {
    if (kind == null) {
      throw new IllegalStateException(name + " is worked out from other metrics, and has no plan");
    }
    return kind;
  }

  /** The metrics that a ratio or a count of groups is of. Any other metric has none. */
  public List<Metric> inputs() {
    return inputs;
  }

  /** In rising order; empty unless it is a quantile. */
  public List<Double> quantiles() {
    return quantiles;
  }

  /** For a count of groups, the least value that counts. */
  public OptionalDouble min() {
    return min;
  }

  /** Whether it takes {@code dec} in place of {@code set} and {@code reset}. */
  public boolean isTurnstile() {
    return kind != null && kind.model() == UpdateModel.TURNSTILE;
  }

  /** Whether its releases are differentially private, so that nothing else may show its data. */
  public boolean isPrivate() {
    return kind != null && kind.isPrivate();
  }

  /** Whether it is queried, and not published. Its segments are then its groups. */
  public boolean isReach() {
    return kind != null && kind.isQueried();
  }

  /** The labels that it groups by, sorted by name. */
  public List<String> groupBy() {
    return groupBy;
  }

  /**
   * The labels of its series: those that it groups by, and then {@code key} for a top or {@code
   * quantile} for a quantile.
   */
  public List<String> labels() {
    return form == Form.TOP || form == Form.QUANTILE
        ? Stream.concat(groupBy.stream(), Stream.of(form == Form.TOP ? "key" : "quantile")).toList()
        : groupBy;
  }

  private SeriesShape shape() {
    return new SeriesShape(groupBy, windowing);
  }

  public Optional<Windowing> windowing() {
    return Optional.ofNullable(windowing);
  }

  /** For a metric that slides, this is its span. */
  public Optional<Duration> expireAfter() {
    return Optional.ofNullable(expireAfter);
  }

  public Optional<Duration> sliding() {
    return expireAfter().filter(span -> slides);
  }

  public int maxGroups() {
    return maxGroups;
  }

  /** In bytes. Without it, only the heap limits the metric. */
  public OptionalLong totalMemory() {
    return totalMemory;
  }

  public Start start() {
    return start;
  }
}
