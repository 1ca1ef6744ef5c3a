package dev.holdfast.topology.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.UnreadChange;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Audience;
import dev.holdfast.topology.internal.messages.ShardMessage.Batch;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.Scope;
import org.jspecify.annotations.Nullable;

/**
 * The one path from a record to its shard, for {@code serve} and {@code replay} alike. It decodes
 * the record, reads its events, and takes each to the shard of its key or has it rejected. It knows
 * nothing of Kafka. Not thread-safe.
 *
 * <p>Updates do not commute, so all events of a key must meet in one place. An event that is
 * already on its key's partition is applied at once. Any other is rerouted, with what was read from
 * it.
 */
public final class Dispatcher {
  /** What runs the shard, and links it to the others. */
  public interface Host {
    long now();

    /**
     * The record timestamp that orders the event, and stands in for a missing event time. 0 means
     * none.
     */
    default long timestampOf(Input input, Change change) {
      return input.timestamp();
    }

    /** Runs between admitting an event and applying it. */
    void makeRoom();

    void reject(Input input, Rejection rejection);
  }

  /** The way to the stream's other shards. Each method may throw a {@link Rejection}. */
  public interface Peers {
    void reroute(Input input, Change change, Audience audience, int shard);

    void broadcast(Input input, Audience audience);

    int partitionsOf(String topic);
  }

  private final EventStream stream;
  private final Intake intake;
  private final Shard shard;
  private final int partition;
  private final Host host;
  private final @Nullable Peers peers;
  private Scope scope;
  private long applied;

  /**
   * Creates the dispatcher of one shard. The peers are null if the stream is read as one partition,
   * as in {@code replay}. Holdfast's routing headers are then ignored.
   */
  public Dispatcher(
      EventStream stream,
      Intake intake,
      Shard shard,
      int partition,
      Host host,
      @Nullable Peers peers) {
    this.stream = stream;
    this.intake = intake;
    this.shard = shard;
    this.partition = partition;
    this.host = host;
    this.peers = peers;
    this.scope = shard.generations().scopeOf(generation -> true, true);
  }

  /**
   * Sets the metrics that the next records are for. Until the first call, records are for all
   * metrics.
   */
  @SuppressWarnings("ReferenceEquality") // Storing a reference for each record would cost a fence.
  public void setScope(Scope chosen) {
    if (scope != chosen) {
      scope = chosen;
    }
  }

  /** Takes a record of an input topic. */
  public void onRecord(Input whole) {
    intake.pieces().split(whole.record(), piece -> onEvent(whole, piece));
  }

  /** Takes one event, {@code piece}, of the input record {@code whole}. */
  public void onEvent(Input whole, Piece piece) {
    Change change = null;
    try {
      change = intake.read(piece);
      if (change != null) {
        change.restrictTo(scope);
        route(change, whole, piece);
      }
    } catch (Rejection rejection) {
      reject(whole, piece, change, rejection);
    }
  }

  private void route(Change change, Input whole, Piece piece) {
    Update update = change.update();
    setOrigin(change, whole);
    // The broadcast header says that the producer has already sent a copy of the record to each
    // partition that the event concerns.
    boolean copied =
        peers != null
            && (update.scope() != Event.Scope.KEY || update.formerKey() != null)
            && whole.record().header(Routing.BROADCAST_HEADER) != null;
    int width = copied ? widthOf(whole) : stream.partitions();
    if (width != stream.partitions()) {
      // The producer made its copies for another partition count than the stream's, so they may
      // miss shards. Only one copy is kept: the one on the key's partition, or on partition 0 for a
      // reset of many keys. That copy is then rerouted, or broadcast to all shards.
      if (partition
          != (update.scope() == Event.Scope.KEY ? Routing.home(update.key(), width) : 0)) {
        return;
      }
      copied = false;
    }
    long timestamp = host.timestampOf(whole, change);
    shard.admit(change, timestamp, host.now());
    intake.onAdmitted(change);
    if (change.hasEffect()) {
      if (!copied && peers != null) {
        sendOn(change, whole, piece, peers);
      }
      applyOwnPart(change, timestamp, copied || stream.partitions() == 1);
    }
    Rejection rejection = change.rejection();
    if (rejection != null
        && (!copied || update.scope() != Event.Scope.KEY || home(update) == partition)) {
      reject(whole, piece, change, rejection);
    }
  }

  /** How many partitions the record's topic had when it was produced. */
  private int widthOf(Input input) {
    RawRecord.Header header = input.record().header(Routing.PARTITIONS_HEADER);
    byte[] bytes = header == null ? null : header.value();
    String given = bytes == null ? "" : new String(bytes, UTF_8);
    return given.matches("[1-9]\\d{0,8}")
        ? Integer.parseInt(given)
        : requireNonNull(peers).partitionsOf(input.topic());
  }

  private void sendOn(Change change, Input whole, Piece piece, Peers others) {
    Update update = change.update();
    if (update.scope() != Event.Scope.KEY) {
      others.broadcast(inputOf(whole, piece).withRefusals(change.excluded()), scope.audience());
      return;
    }
    int home = home(update);
    int formerHome = update.formerKey() == null ? home : home(update.formerKey());
    if (home == partition && formerHome == partition) {
      return;
    }
    Input input = inputOf(whole, piece).withRefusals(change.excluded());
    if (home != partition) {
      others.reroute(input, change, scope.audience(), home);
    }
    if (formerHome != partition && formerHome != home) {
      others.reroute(input, change, scope.audience(), formerHome);
    }
  }

  /**
   * Applies the parts of the event that belong to this shard: the reset of its former key, the
   * event itself, or both. Returns false if the event itself belongs to another shard.
   *
   * @param inOrder for a truncate: whether the truncate arrives in its original order among this
   *     shard's records
   */
  private boolean applyOwnPart(Change change, long timestamp, boolean inOrder) {
    Update update = change.update();
    String formerKey = update.formerKey();
    if (formerKey != null && home(formerKey) == partition) {
      shard.resetFormerKey(change, formerKey, timestamp, host.now());
    }
    if (update.scope() == Event.Scope.KEY && home(update) != partition) {
      return false;
    }
    host.makeRoom();
    shard.apply(change, timestamp, inOrder, host.now());
    intake.onApplied(change);
    applied += scope.isLive() ? 1 : 0;
    return true;
  }

  /** Takes events that another partition has admitted and routed here. */
  public void onRerouted(Batch batch) {
    for (Batch.Entry entry : batch.entries()) {
      // The sender read the event for its own metrics, which a restart may since have changed. If
      // the layouts differ, the event is read again from its input.
      if (batch.layout() == shard.layout()) {
        applyRerouted(intake.decode(entry.change()), entry.input());
      } else {
        onRerouted(entry.input());
      }
    }
  }

  /**
   * Takes one event that another partition has admitted and routed here, and reads it again from
   * its input.
   */
  public void onRerouted(Input input) {
    try {
      Change change = intake.reread(intake.pieces().reread(input.line(), input.record()));
      if (change != null) {
        change.exclude(input.refusedBy());
        applyRerouted(change, input);
      }
    } catch (Rejection rejection) {
      reject(input, null, rejection);
    }
  }

  private void applyRerouted(Change change, Input input) {
    try {
      change.restrictTo(scope);
      setOrigin(change, input);
      shard.noteDoubts(change, host.now());
      Rejection rejection =
          applyOwnPart(change, input.timestamp(), false) ? change.rejection() : null;
      if (rejection != null) {
        reject(input, change, rejection);
      }
    } catch (Rejection rejection) {
      reject(input, change, rejection);
    }
  }

  private int home(Update update) {
    return stream.partitions() == 1 ? 0 : update.home(stream.partitions());
  }

  private int home(String key) {
    return Routing.home(key, stream.partitions());
  }

  private void setOrigin(Change change, Input input) {
    int topic =
        stream.topics().size() == 1 ? 0 : Math.max(0, stream.topics().indexOf(input.topic()));
    change.setOrigin(topic, input.partition(), stream.partitions());
  }

  private Input inputOf(Input whole, Piece piece) {
    try {
      return piece.number() == 0 ? whole : whole.piece(piece.number(), piece.json());
    } catch (Rejection tooLarge) {
      throw UnreadChange.of(stream.input(), tooLarge);
    }
  }

  private void reject(Input whole, Piece piece, @Nullable Change change, Rejection rejection) {
    Input input;
    try {
      input = inputOf(whole, piece);
    } catch (Rejection tooLarge) {
      input = whole;
    }
    reject(input, change, rejection);
  }

  private void reject(Input input, @Nullable Change change, Rejection rejection) {
    if (rejection.doubt() != null) {
      shard.doubt(scope, rejection.doubt(), host.now());
    }
    if (scope.isLive()) {
      host.reject(input, rejection);
    } else if (change != null && !change.newlyRefusedBy().isEmpty()) {
      // In a backfill, only new refusals are reported. Other rejections were reported when the
      // record was first read.
      host.reject(input, rejection.by(change.newlyRefusedBy()));
    }
  }

  /**
   * How many live events this shard has applied since the last call. Backfilled events do not
   * count.
   */
  public long takeApplied() {
    long count = applied;
    applied = 0;
    return count;
  }
}
