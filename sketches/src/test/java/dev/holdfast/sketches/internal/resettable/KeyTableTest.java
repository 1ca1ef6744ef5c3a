package dev.holdfast.sketches.internal.resettable;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class KeyTableTest {
  static Stream<Named<KeyTable>> tables() {
    return Stream.of(
        Named.of("probing", new ProbingTable(true, true)),
        Named.of("cuckoo with room to grow", new CuckooTable(55_000, 0, true, true)),
        Named.of("cuckoo that fills", new CuckooTable(83, 0, true, true)),
        Named.of("cuckoo that is far too small", new CuckooTable(7, 0, true, true)));
  }

  @ParameterizedTest
  @MethodSource("tables")
  void agreesWithAMapUnderCollisionsRemovalsAndSweeps(KeyTable table) {
    SplittableRandom random = new SplittableRandom(1);
    // Half of the keys share a few low bits, which forces full buckets and runs that wrap.
    long[] keys =
        LongStream.range(0, 600)
            .map(
                i ->
                    i % 2 == 0
                        ? random.nextLong()
                        : (random.nextLong() << 32) + random.nextInt(-8, 8))
            .toArray();
    Map<Long, Long> model = new HashMap<>();
    for (long step = 1; step < 50_000; step++) {
      long key = keys[random.nextInt(keys.length)];
      int slot = table.find(key);
      Long stored = model.remove(table.shorten(key));
      if (stored == null) {
        assertThat(slot).isEqualTo(KeyTable.ABSENT);
        slot = table.add(key);
        assertThat(table.value(slot)).isZero();
        assertThat(table.stamp(slot)).isZero();
        table.setValue(slot, (double) step);
        table.setStamp(slot, step);
        table.setText(slot, new byte[] {(byte) step});
        model.put(table.shorten(key), step);
      } else {
        assertThat(table.find(table.fingerprint(slot))).isEqualTo(slot);
        assertThat(List.of((long) table.value(slot), table.stamp(slot))).containsOnly(stored);
        assertThat(table.text(slot)).containsExactly(stored.byteValue());
        table.remove(slot);
      }
      if (step % 500 == 0) {
        int kept = step % 5000 == 0 ? 1 : 20;
        List<Long> visited = new ArrayList<>();
        table.retain(at -> visited.add(table.fingerprint(at)) && table.stamp(at) % 30 < kept);
        table.trim();
        assertThat(visited).containsExactlyInAnyOrderElementsOf(model.keySet());
        model.values().removeIf(value -> value % 30 >= kept);
      }
      assertThat(table.size()).isEqualTo(model.size());
    }
  }

  @Test
  void aCuckooTableNeedsNoStashAtItsPlannedLoad() {
    int cells = 55_000 * Buckets.CELLS_EACH;
    CuckooTable table = new CuckooTable(55_000, 0, false, false);
    long[] keys = new SplittableRandom(2).longs((long) (CuckooTable.MAX_LOAD * cells)).toArray();
    LongStream.of(keys).forEach(table::add);
    assertThat(table.slots()).isEqualTo(cells);
    assertThat(LongStream.of(keys).filter(key -> table.find(key) == KeyTable.ABSENT)).isEmpty();
    // With 16-bit cells, some 200 of these would be taken for held keys.
    assertThat(
            new SplittableRandom(3)
                .longs(2_000_000)
                .filter(key -> table.find(key) != KeyTable.ABSENT))
        .isEmpty();
  }
}
