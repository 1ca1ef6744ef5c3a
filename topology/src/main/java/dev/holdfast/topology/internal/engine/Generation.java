package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.topology.internal.messages.GenerationId;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricSpec;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What one shard knows of one generation of a metric.
 *
 * <pre>
 * {@link GenerationId} | slot (int) | since, kept since (longs) | is late, is announced (booleans) |
 *   shards (int), each one's stage (byte) | has its own order (boolean), {@link SourceOrder} |
 *   version of the rest (byte, 0 if there is none) | {@link MetricHeader}
 * </pre>
 */
final class Generation {
  final GenerationId id;
  final long key;

  /** Tells this generation's journal entries from those of the metric's other generations. */
  final int slot;

  /** Whether the generation started later than the first record of its topics. */
  boolean isLate;

  long since;

  /** When the last shard stopped counting the generation, as far as this shard knows. */
  long keptSince;

  /** Whether the other shards have been told of the generation's present stage on this shard. */
  boolean isAnnounced;

  /** The generation's own order of truncates and rows, or null while it shares the shard's. */
  @Nullable SourceOrder order;

  /** Whether the generation has just got its own order, and still needs the recent keys. */
  boolean needsHistory;

  /**
   * The generation's {@link MetricHeader} as stored, in the format version {@link #storedVersion}.
   * Null if the generation never counted on this shard, or is deleted.
   */
  byte @Nullable [] stored;

  int storedVersion;

  private final int shard;
  private final Stage[] stages;
  private final int[] percents;

  /** Every shard is taken to be at this stage until it says otherwise. */
  Generation(GenerationId id, int slot, long since, MetricSpec place, Stage stage) {
    this.id = id;
    this.key = id.key();
    this.slot = slot;

    this.since = since;
    this.shard = place.shard();
    this.stages = new Stage[place.shards()];
    this.percents = new int[stages.length];
    Arrays.fill(stages, stage);
  }

  Stage stage() {
    return stages[shard];
  }

  boolean isRunning() {
    return stage() == Stage.IN_STEP || stage() == Stage.BEHIND;
  }

  /** Sets the generation's stage on this shard. */
  void setStage(Stage stage, int percent) {
    isAnnounced &= stage == stage() && percent == percents[shard];
    stages[shard] = stage;
    percents[shard] = percent;
  }

  void onStanding(Standing theirs) {
    if (theirs.shard() >= 0 && theirs.shard() < stages.length) {
      stages[theirs.shard()] = theirs.stage();
      percents[theirs.shard()] = theirs.percent();
    }
    isLate |= theirs.isLate();
  }

  Standing standing() {
    return new Standing(id, shard, stage(), percents[shard], since, isLate);
  }

  /**
   * Whether no shard counts the generation any more. While some shard does, a rolling change may
   * still be under way.
   */
  boolean isRetired() {
    return !isAnywhere(Stage.IN_STEP) && !isAnywhere(Stage.BEHIND);
  }

  boolean isAnywhere(Stage stage) {
    return Arrays.asList(stages).contains(stage);
  }

  Progress.Lag lag() {
    if (isAnywhere(Stage.KEPT) || isAnywhere(Stage.DELETED)) {
      return Progress.Lag.CHANGING;
    }
    return isAnywhere(Stage.BEHIND) ? Progress.Lag.BACKFILLING : Progress.Lag.NONE;
  }

  /** How far the slowest shard has got. */
  int percent() {
    return IntStream.range(0, stages.length)
        .map(of -> stages[of] == Stage.IN_STEP ? 100 : percents[of])
        .min()
        .orElseThrow();
  }

  /** Gives the generation its own copy of the shared order, unless it has an order already. */
  void leave(SourceOrder shared) {
    if (order == null) {
      order = shared.copy();
      needsHistory = true;
    }
  }

  /** What the ids of its entries start with. */
  String prefix() {
    return slot == 0 ? "" : "~" + slot + "~";
  }

  /** Writes the generation. The metric's header is null unless the generation is running. */
  void write(DataOutput out, @Nullable MetricHeader metric, int version) throws IOException {
    id.write(out);
    out.writeInt(slot);
    out.writeLong(since);
    out.writeLong(keptSince);

    out.writeBoolean(isLate);
    out.writeBoolean(isAnnounced);
    out.writeInt(stages.length);
    for (Stage stage : stages) {
      Envelope.writeEnum(out, stage);
    }
    out.writeBoolean(order != null);
    if (order != null) {
      order.write(out);
    }
    out.writeByte(metric != null ? version : stored != null ? storedVersion : 0);
    if (metric != null) {
      metric.write(out);
    } else if (stored != null) {
      out.write(stored);
    }
  }

  static Generation read(DataInput in, int version, MetricSpec place) throws IOException {
    GenerationId id = GenerationId.read(in);
    int slot = in.readInt();
    long since = in.readLong();
    long keptSince = in.readLong();
    Generation found = new Generation(id, slot, since, place, Stage.KEPT);
    found.keptSince = keptSince;
    found.isLate = in.readBoolean();
    found.isAnnounced = in.readBoolean();
    int shards = Envelope.readCount(in, CombinerHeader.MAX_SHARDS);
    for (int of = 0; of < shards; of++) {
      Stage stage = Envelope.readEnum(in, Stage.values());
      if (of < found.stages.length) {
        found.stages[of] = stage;
      }
    }
    if (in.readBoolean()) {
      found.order = new SourceOrder();
      found.order.read(in, version);
    }
    found.storedVersion = in.readUnsignedByte();
    found.stored = found.storedVersion == 0 ? null : MetricHeader.readRaw(in, version);
    return found;
  }

  /** Before version 7 of the shard's header, a metric had one generation, which was in step. */
  static Generation readOld(DataInput in, int version, List<MetricHeader> configured)
      throws IOException {
    String name = in.readUTF();
    String definition = in.readUTF();
    for (MetricHeader metric : configured) {
      if (version < 3
          && metric.spec.name().equals(name)
          && metric.stateId.toProse().equals(definition)) {
        definition = metric.stateId.toString();
      }
    }
    GenerationId id = new GenerationId(name, definition, 0, false);
    Generation found = new Generation(id, 0, in.readLong(), configured.get(0).spec, Stage.IN_STEP);
    found.storedVersion = version;
    found.stored = MetricHeader.readRaw(in, version);
    return found;
  }
}
