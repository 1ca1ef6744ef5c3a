package dev.holdfast.benchmarks;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.sketches.ResettableSketch;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;
import org.apache.datasketches.theta.UpdateSketch;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/**
 * One whole stream of 16-byte keys into a new counter. Those that can delete get one delete for
 * every four inserts; the others get the inserts alone. The peers are sized for about our
 * deviation.
 */
@State(Scope.Benchmark)
public class UpdateBenchmark {
  /** A counter under test, and the object that holds its memory. */
  record Counter(Object state, Consumer<byte[]> insert, @Nullable Consumer<byte[]> delete) {}

  static final long KEYS = 50_000_000;

  private static final int KEYS_AHEAD = 64;
  private static final VarHandle NUMBER =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final int LOG_REGISTERS = 17;
  private static final Hasher64 HASH = Hashing.komihash5_0();

  @Param("distinct")
  public String counter = "";

  @Param("50000000")
  public long keys;

  static Counter create(String name) {
    return switch (name) {
      case "distinct" -> ours(Statistic.distinct());
      case "sum" -> ours(Statistic.sum());
      case "cap" -> ours(Statistic.cap(5));
      case "softcap" -> ours(Statistic.softCap(10));
      case "moment" -> ours(Statistic.moment(0.5));
      case "log1p" -> ours(Statistic.log1p());
      case "distinct in 1 MB" -> ours(SketchPlan.ofMemory(Statistic.distinct(), 1_000_000));
      case "sum in 1 MB" -> ours(SketchPlan.ofMemory(Statistic.sum(), 1_000_000));
      case "HLL" -> {
        HllSketch sketch = new HllSketch(LOG_REGISTERS, TgtHllType.HLL_8);
        yield new Counter(sketch, sketch::update, null);
      }
      case "Theta" -> {
        UpdateSketch sketch = UpdateSketch.builder().setLogNominalEntries(LOG_REGISTERS).build();
        yield new Counter(sketch, sketch::update, null);
      }
      case "UltraLogLog" -> {
        UltraLogLog sketch = UltraLogLog.create(LOG_REGISTERS - 1);
        yield new Counter(sketch, key -> sketch.add(HASH.hashBytesToLong(key)), null);
      }
      default -> {
        LongOpenHashSet set = new LongOpenHashSet();
        yield new Counter(
            set,
            key -> set.add(HASH.hashBytesToLong(key)),
            key -> set.remove(HASH.hashBytesToLong(key)));
      }
    };
  }

  private static Counter ours(Statistic statistic) {
    return ours(SketchPlan.of(statistic, 0.05));
  }

  private static Counter ours(SketchPlan plan) {
    ResettableSketch sketch = ResettableSketch.create(plan);
    // Amounts vary, so that no function's value can be worked out once.
    return new Counter(sketch, key -> sketch.increment(key, 1 + (key[7] & 7)), sketch::reset);
  }

  static long events(String name, long keys) {
    return create(name).delete() == null ? keys : keys + keys / 4;
  }

  static Object feed(Counter counter, long keys) {
    // Keys are written well before they are read, as real ones are. A read that straddles a fresh
    // write stalls the processor, which would time the benchmark's own writes.
    byte[][] inserts = blankKeys();
    byte[][] deletes = blankKeys();
    Consumer<byte[]> delete = counter.delete();
    for (long first = 0; first < keys; first += KEYS_AHEAD) {
      for (int i = 0; i < KEYS_AHEAD; i++) {
        NUMBER.set(inserts[i], 0, first + i);
      }
      for (int i = 3; delete != null && i < KEYS_AHEAD; i += 4) {
        NUMBER.set(deletes[i], 0, (first + i) / 2);
      }
      for (int i = 0; i < KEYS_AHEAD; i++) {
        counter.insert().accept(inserts[i]);
        if (i % 4 == 3 && delete != null) {
          delete.accept(deletes[i]);
        }
      }
    }
    return counter.state();
  }

  private static byte[][] blankKeys() {
    return Stream.generate(
            () ->
                ByteBuffer.allocate(2 * Long.BYTES)
                    .putLong(Long.BYTES, 0x686f6c6466617374L)
                    .array())
        .limit(KEYS_AHEAD)
        .toArray(byte[][]::new);
  }

  @Benchmark
  public Object stream() {
    return feed(create(counter), keys);
  }
}
