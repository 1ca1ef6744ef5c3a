package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.EventClock;
import dev.holdfast.topology.internal.metric.MetricHeader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * What a shard stores beside its sketches.
 *
 * <pre>
 * fingerprint secret (2 longs) | count (int) | metric (UTF), state id (UTF), since (long),
 *   clock length (int), {@link EventClock}, since version 2: {@link Doubt}... |
 *   since version 4: {@link SourceOrder}, saw another record key (boolean)
 * </pre>
 *
 * <p>Before version 3, the state id is in prose.
 */
final class ShardHeader extends AbstractEntry {
  private static final Format FORMAT = new Format("shard header", 4);

  private static final int MAX_CLOCK_BYTES = 1 << 20;

  private final Map<String, MetricHeader> metrics;
  final SourceOrder order = new SourceOrder();
  KeyHasher hasher;

  /** Whether this partition of a table has had a row that its record key does not name. */
  boolean sawOtherRecordKey;

  /** Whether the stored header has an older version, or other metrics than the configuration. */
  boolean outdated;

  ShardHeader(Map<String, MetricHeader> metrics, KeyHasher hasher) {
    super(FORMAT);
    this.metrics = metrics;
    this.hasher = hasher;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    hasher.write(out);
    out.writeInt(metrics.size());
    for (MetricHeader metric : metrics.values()) {
      out.writeUTF(metric.spec.name());
      out.writeUTF(metric.stateId.toString());
      out.writeLong(metric.since);
      ByteArrayOutputStream clock = new ByteArrayOutputStream();
      if (metric.clock != null) {
        metric.clock.write(new DataOutputStream(clock));
      }
      out.writeInt(clock.size());
      out.write(clock.toByteArray());
      Doubt.write(out, metric.doubt);
    }
    order.write(out);
    out.writeBoolean(sawOtherRecordKey);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    hasher = KeyHasher.read(in);
    Set<String> names = new HashSet<>();
    for (int count = in.readInt(); count > 0; count--) {
      String name = in.readUTF();
      String stored = in.readUTF();
      long since = in.readLong();
      byte[] clock = new byte[Envelope.readCount(in, MAX_CLOCK_BYTES)];
      in.readFully(clock);
      Doubt doubt = version < 2 ? null : Doubt.read(in);
      names.add(name);
      MetricHeader metric = metrics.get(name);
      if (metric == null) {
        continue;
      }
      String configured = version < 3 ? metric.stateId.toProse() : metric.stateId.toString();
      if (!configured.equals(stored)) {
        throw new StateMismatchException(
            "the metric %s is stored as [%s] but configured as [%s]. Change it back, give it a new name to count afresh beside the others, or run reset-state"
                .formatted(name, stored, configured));
      }
      metric.since = since;
      metric.doubt = doubt;
      if (metric.clock != null) {
        metric.clock.read(new DataInputStream(new ByteArrayInputStream(clock)));
      }
    }
    if (version >= 4) {
      order.read(in);
      sawOtherRecordKey = in.readBoolean();
    }
    outdated = version < FORMAT.version() || !names.equals(metrics.keySet());
  }
}
