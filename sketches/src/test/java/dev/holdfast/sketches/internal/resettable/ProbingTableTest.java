package dev.holdfast.sketches.internal.resettable;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ProbingTableTest {
  @Test
  void agreesWithAMapUnderCollisionsRemovalsAndSweeps() {
    SplittableRandom random = new SplittableRandom(1);
    KeyTable table = new ProbingTable(true, false);
    Map<Long, Double> model = new HashMap<>();
    for (int step = 0; step < 50_000; step++) {
      // Few home slots, at both ends of the table, force long runs that wrap around.
      long fingerprint = ((long) random.nextInt(20) << 32) + random.nextInt(-8, 8);
      int slot = table.find(fingerprint);
      assertThat(slot == KeyTable.ABSENT ? null : table.value(slot))
          .isEqualTo(model.get(fingerprint));
      if (slot == KeyTable.ABSENT) {
        table.setValue(table.add(fingerprint), step);
        model.put(fingerprint, (double) step);
      } else {
        table.remove(slot);
        model.remove(fingerprint);
      }
      if (step % 500 == 0) {
        List<Long> visited = new ArrayList<>();
        table.retain(at -> visited.add(table.fingerprint(at)) && table.value(at) % 3 != 0);
        assertThat(visited).containsExactlyInAnyOrderElementsOf(model.keySet());
        model.values().removeIf(value -> value % 3 == 0);
      }
      assertThat(table.size()).isEqualTo(model.size());
    }
  }
}
