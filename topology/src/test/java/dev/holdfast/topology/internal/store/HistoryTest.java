package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.internal.memory.Heap;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class HistoryTest {
  @Test
  void aSnapshotHoldsTheLatestEstimatesAndNeverChanges() {
    History history = new History(false);
    Map<Integer, List<Estimate>> snapshots = new HashMap<>();
    for (int added = 1; added <= 12_000; added++) {
      history.add(
          StoredEstimate.of(
              new Estimate(
                  Series.of("m"),
                  0,
                  0,
                  0,
                  true,
                  Estimate.Status.OK,
                  added,
                  Instant.EPOCH,
                  Instant.EPOCH)));
      if (added % 997 == 1) {
        snapshots.put(added, StoredEstimate.toEstimates(history.snapshot()));
      }
    }
    snapshots.forEach(
        (added, snapshot) ->
            assertThat(snapshot.stream().map(Estimate::sequence).toList())
                .isEqualTo(
                    LongStream.rangeClosed(Math.max(1, added - 4095), added).boxed().toList()));
  }

  @Test
  void aSeriesThatHoldsAKeyLeavesTheHistoryWithItsTombstone() {
    Heap heap = Heap.ofThisSize();
    EstimateStore store = new EstimateStore(heap, "top"::equals);
    List<Series> all = List.of(keyed("top", "ann"), keyed("top", "bob"), keyed("sum", "ann"));
    for (int sequence = 1; sequence <= 3000; sequence++) {
      for (Series series : all) {
        Estimate estimate =
            new Estimate(
                series, 1, 1, 1, true, Estimate.Status.OK, sequence, Instant.EPOCH, Instant.EPOCH);
        store.update(null, Json.bytes(EstimateJson.write(estimate)));
      }
    }
    List<Estimate> before = store.history("top");
    store.update("top?key=ann".getBytes(UTF_8), null);
    store.update("sum?key=ann".getBytes(UTF_8), null);

    assertThat(store.history("top"))
        .isNotEmpty()
        .allMatch(estimate -> estimate.series().equals(all.get(1)));
    assertThat(store.history("sum")).hasSize(3000);
    assertThat(before).hasSize(4096);
    store.close();
    assertThat(heap.other()).hasValue(0);
  }

  private static Series keyed(String metric, String key) {
    return new Series(metric, Map.of("key", key), null);
  }
}
