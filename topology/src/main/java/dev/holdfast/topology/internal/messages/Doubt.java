package dev.holdfast.topology.internal.messages;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Limits;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Why a metric's values may be wrong: its shard may have missed or misplaced events.
 *
 * <pre>
 * present (boolean) | if present: reason (UTF), time (long)
 * </pre>
 *
 * @param reason one sentence for users
 * @param time when it was noticed
 */
public record Doubt(String reason, long time) {
  public static final String AMBIGUOUS_TRUNCATE =
      "One of the stream's tables was truncated, and its rows are still counted.";

  /**
   * Whether the doubt applies to the series. It does not if the series' window starts over a day
   * after the doubt was raised, since an event that far in the future would have been rejected.
   */
  public boolean covers(Series series) {
    return series.window() == null
        || series.window().start().toEpochMilli() <= time + Limits.FUTURE_MILLIS;
  }

  public static void write(DataOutput out, @Nullable Doubt doubt) throws IOException {
    out.writeBoolean(doubt != null);
    if (doubt != null) {
      out.writeUTF(doubt.reason);
      out.writeLong(doubt.time);
    }
  }

  public static @Nullable Doubt read(DataInput in) throws IOException {
    return in.readBoolean() ? new Doubt(in.readUTF(), in.readLong()) : null;
  }
}
