package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.internal.Format;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Sealed;
import dev.holdfast.topology.StateMismatchException;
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
 * fingerprint secret (2 longs) | count (int) | metric (UTF), definition (UTF), since (long),
 *   clock length (int), {@link WindowClock}, since version 2: {@link Doubt}...
 * </pre>
 */
final class ShardHeader extends SmallEntry {
  private static final Format FORMAT = new Format("shard header", 2);

  private final Map<String, MetricShard> metrics;
  Key key;

  /** Whether the stored header lists other metrics than the configuration does. */
  boolean outdated;

  ShardHeader(Map<String, MetricShard> metrics, Key key) {
    this.metrics = metrics;
    this.key = key;
  }

  @Override
  public Format format() {
    return FORMAT;
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    key.write(out);
    out.writeInt(metrics.size());
    for (MetricShard metric : metrics.values()) {
      out.writeUTF(metric.name());
      out.writeUTF(metric.definition());
      out.writeLong(metric.since);
      ByteArrayOutputStream clock = new ByteArrayOutputStream();
      if (metric.clock != null) {
        metric.clock.write(new DataOutputStream(clock));
      }
      out.writeInt(clock.size());
      out.write(clock.toByteArray());
      Doubt.write(out, metric.doubt);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    key = Key.read(in);
    Set<String> names = new HashSet<>();
    for (int count = in.readInt(); count > 0; count--) {
      String name = in.readUTF();
      String definition = in.readUTF();
      long since = in.readLong();
      byte[] clock = new byte[Sealed.readCount(in, Total.MOST_SHARDS)];
      in.readFully(clock);
      Doubt doubt = version < 2 ? null : Doubt.read(in);
      names.add(name);
      MetricShard metric = metrics.get(name);
      if (metric == null) {
        continue;
      }
      if (!metric.definition().equals(definition)) {
        throw new StateMismatchException(
            "the metric "
                + name
                + " is stored as ["
                + definition
                + "] but configured as ["
                + metric.definition()
                + "]. Change it back, give it a new name to count afresh beside the others, or run reset-state");
      }
      metric.since = since;
      metric.doubt = doubt;
      if (metric.clock != null) {
        metric.clock.read(new DataInputStream(new ByteArrayInputStream(clock)));
      }
    }
    outdated = !names.equals(metrics.keySet());
  }
}
