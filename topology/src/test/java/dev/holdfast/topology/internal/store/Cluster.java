package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.shared.Intake;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The shards of a stream and their combiner, with the test deciding what arrives where and when.
 */
final class Cluster implements Combiner.Publisher {
  static final long NOW = Instant.parse("2026-01-05T12:00:00Z").toEpochMilli();

  final List<Shard> shards = new ArrayList<>();
  final List<Changelog> changelogs = new ArrayList<>();
  final Changelog combinerLog = new Changelog();
  final List<String> notices = new ArrayList<>();

  /** The last estimate of each series that got a tombstone. */
  final List<Estimate> ended = new ArrayList<>();

  long now = NOW;
  long heapSize = Long.MAX_VALUE / 2;
  Heap heap;

  private final Map<String, Estimate> latest = new TreeMap<>();
  private final List<Journal> journals = new ArrayList<>();
  private EventStream stream;
  private Intake intake;
  private Combiner combiner;
  private Journal combinerJournal;

  Cluster(EventStream stream) {
    IntStream.range(0, stream.partitions()).forEach(shard -> changelogs.add(new Changelog()));
    start(stream);
  }

  /** Starts from what the changelogs hold. */
  void start(EventStream configured) {
    stream = configured;
    intake = Intake.ofTopic(stream, Notices.ignored());
    heap = new Heap(heapSize, () -> 0);
    shards.clear();
    journals.clear();
    for (int number = 0; number < changelogs.size(); number++) {
      shards.add(newShard(stream, number));
      journals.add(changelogs.get(number).restore(shards.get(number)));
    }
    combiner = new Combiner(List.of(stream));
    combinerJournal = combinerLog.restore(combiner);
  }

  private Shard newShard(EventStream configured, int number) {
    return new Shard(
        configured,
        number,
        Randomness.seeded(number),
        heap,
        new Notices(notice -> notices.add(notice.message())),
        () -> now);
  }

  /** Moves one shard to an instance with this configuration. */
  void move(int number, EventStream configured) {
    commit();
    now += 1000;
    shards.set(number, newShard(configured, number));
    journals.set(number, changelogs.get(number).restore(shards.get(number)));
  }

  /** Has the shards tell each other their stages, until none has news. */
  void exchangeStandings() {
    List<Standing> news = new ArrayList<>();
    do {
      news.clear();
      shards.forEach(shard -> shard.generations().announce(news::add, this::report));
      for (Standing standing : news) {
        shards.forEach(
            shard -> shard.onStanding((Standing) Rerouted.read(Rerouted.write(standing)), now));
      }
    } while (!news.isEmpty());
  }

  /** As when every backfill has found no more to read. */
  void catchUp() {
    for (Shard shard : shards) {
      shard
          .generations()
          .standings()
          .forEach(own -> shard.setStage(own.id().key(), Stage.IN_STEP, 0));
    }
  }

  /** Commits as the hourly purge does. */
  void purge() {
    journals.forEach(Journal::purgeAtNextDrain);
    combinerJournal.purgeAtNextDrain();
    commit();
  }

  void commit() {
    IntStream.range(0, shards.size()).forEach(i -> journals.get(i).drain(shards.get(i)));
    combinerJournal.drain(combiner);
  }

  /** Another instance does the work. This one keeps its shards as standbys, and takes them back. */
  void handOverDuring(Runnable work) {
    List<Shard> ownShards = List.copyOf(shards);
    List<Journal> ownJournals = List.copyOf(journals);
    Heap ownHeap = heap;
    restart();
    for (int i = 0; i < shards.size(); i++) {
      changelogs.get(i).followers.add(ownJournals.get(i));
    }
    work.run();
    commit();
    for (int i = 0; i < shards.size(); i++) {
      changelogs.get(i).followers.clear();
      ownJournals.get(i).catchUp(ownShards.get(i));
      shards.set(i, ownShards.get(i));
      journals.set(i, ownJournals.get(i));
    }
    heap = ownHeap;
  }

  void restart(EventStream configured) {
    commit();
    now += 1000;
    start(configured);
  }

  void restart() {
    restart(stream);
  }

  /** An event from this partition, produced so many milliseconds after NOW, reaches its shard. */
  void deliver(int partition, long millis, String singleQuoted) {
    Change change = read(singleQuoted);
    change.setOrigin(0, partition, shards.size());
    shards.get(partition).admit(change, NOW + millis, now);
    for (int shard = 0; shard < shards.size(); shard++) {
      if (change.update().scope() != Event.Scope.KEY
          || Routing.home(change.update().key(), shards.size()) == shard) {
        makeRoom(shards.get(shard));
        shards.get(shard).apply(change, NOW + millis, false, now);
      }
    }
  }

  /** The same on shard 0, whatever that would make of the event's time. */
  void applyUnjudged(long millis, String singleQuoted) {
    shards.get(0).apply(read(singleQuoted), NOW + millis, false, now);
  }

  private Change read(String singleQuoted) {
    return Shards.read(intake, singleQuoted.replace('\'', '"').getBytes(UTF_8));
  }

  /** Releases, exchanges horizons and publishes. Returns the latest estimate of every series. */
  Map<String, Estimate> estimates() {
    exchangeStandings();
    for (Shard shard : shards) {
      shard.expire(this::broadcast, this::report);
      shard.reviewMemory();
      makeRoom(shard);
    }
    shards.forEach(shard -> shard.release(this::report));
    combiner.publish(now, this);
    return latest;
  }

  Map<String, Estimate> published() {
    return latest;
  }

  /** Makes the next estimates cover the series that have not changed too. */
  void republish() {
    combiner.republishAll();
  }

  private void makeRoom(Shard shard) {
    shard.makeRoom(this::broadcast, () -> shard.expire(this::broadcast, this::report));
  }

  private void broadcast(Horizon horizon) {
    shards.forEach(
        shard ->
            shard.onHorizon(Shards.all(shard), (Horizon) Rerouted.read(Rerouted.write(horizon))));
  }

  private void report(Report report) {
    combiner.accept(Report.fromBytes(report.toBytes()));
  }

  /** The value of each series that is exact, and the reason of any other. */
  Map<String, Object> answers() {
    Map<String, Object> answers = new TreeMap<>();
    estimates()
        .forEach(
            (series, found) ->
                answers.put(series, found.exact() ? found.estimate() : found.reason()));
    return answers;
  }

  @Override
  public void publish(String seriesKey, Estimate estimate) {
    latest.put(seriesKey, estimate);
  }

  @Override
  public void delete(String seriesKey) {
    Optional.ofNullable(latest.remove(seriesKey)).ifPresent(ended::add);
  }
}
