package dev.holdfast.app.kafka;

import dev.holdfast.app.config.Destination;
import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.health.Wait;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.ReachClient;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TaskMetadata;
import org.apache.kafka.streams.ThreadMetadata;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The running Kafka Streams application, and a producer for events that arrive over HTTP. */
public final class Pipeline implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Pipeline.class);
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(15);

  private final Holdfast holdfast;
  private final Monitor monitor;
  private final KafkaSettings settings;
  private final KafkaStreams streams;
  private final KafkaProbe probe;
  private final RecentLags recentLags;
  private final ReachClient reach;
  private final Producer<byte[], byte[]> producer;
  private final CompletableFuture<Boolean> running = new CompletableFuture<>();
  private final CompletableFuture<Boolean> failure = new CompletableFuture<>();
  private volatile @Nullable Estimates estimates;

  /** Creates missing topics, but does not start. */
  public Pipeline(Holdfast configured, KafkaSettings settings, Monitor monitor) {
    this.monitor = monitor;
    this.settings = settings;
    holdfast = Cluster.withAdmin(settings, admin -> prepare(configured, admin, settings));
    streams =
        new KafkaStreams(topology(), new StreamsConfig(settings.forStreams()), monitor.clients);
    probe =
        new KafkaProbe(
            settings,
            Layout.of(settings.applicationId(), holdfast.streams())
                .withOutput(holdfast.estimatesTopic(), holdfast.releaseEvery()));
    recentLags = new RecentLags(() -> probe.lags.byStream(partition -> true));
    producer = EventSender.producer(settings);
    reach = holdfast.reachClient(settings.forProducer(), settings.forConsumer());
    streams.setUncaughtExceptionHandler(this::onThreadFailure);
    streams.setStateListener(
        (state, before) -> {
          if (state == KafkaStreams.State.RUNNING) {
            running.complete(true);
          } else if (state == KafkaStreams.State.ERROR) {
            failure.completeExceptionally(new IllegalStateException("Kafka Streams has stopped"));
          }
        });
  }

  private static Holdfast prepare(Holdfast configured, Admin admin, KafkaSettings settings) {
    GroupTopics.requireSame(
        admin,
        Layout.of(settings.applicationId(), configured.streams()),
        settings.sessionTimeout());
    return configured.prepareTopics(admin, settings.forStreams());
  }

  /**
   * Builds the topology. This can still fail, because a topic's real partition count may differ
   * from the count that the configuration was checked with.
   */
  private Topology topology() {
    try {
      return holdfast.addTo(new Topology(), monitor);
    } catch (IllegalArgumentException e) {
      throw new UsageException(String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * When a broker dies, Kafka may refuse the open transaction, which ends the producer but harms no
   * committed state. A new thread has a new producer, and goes on from the last commit.
   */
  private StreamThreadExceptionResponse onThreadFailure(Throwable thrown) {
    if (ExceptionUtils.indexOfType(thrown, InvalidTxnStateException.class) >= 0) {
      LOG.warn("Kafka refused a transaction, so processing goes on from the last commit");
      return StreamThreadExceptionResponse.REPLACE_THREAD;
    }
    failure.completeExceptionally(explain(thrown));
    return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
  }

  private Throwable explain(Throwable cause) {
    if (OversizedRecord.mayHaveCaused(cause)) {
      List<String> topics =
          holdfast.streams().stream()
              .flatMap(stream -> stream.topics().stream())
              .distinct()
              .toList();
      return OversizedRecord.find(settings, topics).map(Throwable.class::cast).orElse(cause);
    }
    // A rebalance can fail on new partitions before a task notices them, with an unhelpful error.
    return holdfast.streams().stream()
        .flatMap(stream -> probe.partitionsAdded(stream).stream())
        .findFirst()
        .orElse(cause);
  }

  /** Returns once the committed estimates are loaded; the sketches restore in the background. */
  public void start() {
    monitor.watch(holdfast, streams, this::isReady, this::estimates, this::lags);
    streams.start();
    if (!failure.isDone()) {
      estimates = Holdfast.estimates(streams);
    }
  }

  /** Completes when all state is restored for the first time. */
  public CompletableFuture<Boolean> running() {
    return running;
  }

  /** Fails when processing has stopped for good, and otherwise never completes. */
  public CompletableFuture<Boolean> failure() {
    return failure;
  }

  public Holdfast holdfast() {
    return holdfast;
  }

  public ReachClient reach() {
    return reach;
  }

  public Monitor monitor() {
    return monitor;
  }

  public boolean isReady() {
    return estimates != null && streams.state() == KafkaStreams.State.RUNNING;
  }

  /** What start-up or processing is waiting for, with causes before their effects. */
  public List<Wait> waits() {
    // Old details are dropped here because the watchdog calls this every few seconds, even when
    // nobody opens the dashboard.
    monitor.rejections.forgetOldDetails(Instant.now());
    List<Set<TopicPartition>> tasks =
        streams.metadataForLocalThreads().stream()
            .flatMap(thread -> thread.activeTasks().stream())
            .map(TaskMetadata::topicPartitions)
            .toList();
    // A restore that makes progress is no stall, however long the input waits for it.
    boolean restoring = monitor.isRestoring();
    List<Wait> waits = new ArrayList<>();
    monitor.decoderWaits.current().values().forEach(what -> waits.add(new Wait(what)));
    waits.addAll(probe.waits(restoring ? List.of() : tasks));
    if (estimates == null) {
      waits.add(
          new Wait(
              "the topic " + holdfast.estimatesTopic() + " to load", monitor.restoredBatches()));
    } else if (restoring) {
      waits.add(
          new Wait("state to be restored from the changelog topics", monitor.restoredBatches()));
    } else if (!isReady()) {
      waits.add(
          new Wait(
              "the consumer group to rebalance, or a transaction that holds its offsets to end"));
    }
    return waits;
  }

  /** Over all partitions, whichever instance reads them. */
  public Map<String, Long> recentLags() {
    return recentLags.get();
  }

  private Map<String, Long> lags() {
    Set<ThreadMetadata> threads = streams.metadataForLocalThreads();
    // A thread that rebalances or restores names no tasks, and counting none would hide a backlog.
    if (threads.isEmpty()
        || !threads.stream().allMatch(thread -> thread.threadState().equals("RUNNING"))) {
      return probe.lags.byStream(partition -> true);
    }
    Set<TopicPartition> own = new HashSet<>();
    threads.forEach(
        thread -> thread.activeTasks().forEach(task -> own.addAll(task.topicPartitions())));
    return probe.lags.byStream(own::contains);
  }

  /** Empty while the estimates are loading, or no longer kept up to date. */
  public Optional<Estimates> estimates() {
    return Optional.ofNullable(estimates)
        .filter(loaded -> streams.state().isRunningOrRebalancing());
  }

  /** Whether the brokers say that every event produced so far has been counted and committed. */
  public boolean hasCommittedAll() {
    Map<String, Long> lags = probe.lags.byStream(partition -> true);
    return !lags.isEmpty() && lags.values().stream().allMatch(lag -> lag == 0);
  }

  public EventSender newSender(EventStream stream) {
    return newSender(Destination.find(holdfast.streams(), stream.name()).orElseThrow());
  }

  public EventSender newSender(Destination destination) {
    // The notices are raised when the records are read from the topic.
    return new EventSender(producer, destination, Notices.ignored());
  }

  @Override
  public void close() {
    probe.close();
    reach.close();
    producer.close(Duration.ofSeconds(3));
    // Leaving the group hands the partitions over now, and not after the session times out.
    streams.close(
        CloseOptions.timeout(CLOSE_TIMEOUT)
            .withGroupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
  }
}
