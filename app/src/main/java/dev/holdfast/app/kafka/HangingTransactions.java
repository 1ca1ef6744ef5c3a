package dev.holdfast.app.kafka;

import static dev.holdfast.topology.shared.Clients.join;
import static java.util.Objects.requireNonNull;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListTopicsOptions;
import org.apache.kafka.clients.admin.ProducerState;
import org.apache.kafka.clients.admin.TransactionDescription;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.clients.admin.TransactionState;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TransactionalIdNotFoundException;
import org.apache.kafka.common.protocol.Errors;
import org.apache.kafka.common.requests.AbstractResponse;
import org.apache.kafka.common.requests.RequestHeader;
import org.apache.kafka.common.requests.TransactionResult;
import org.apache.kafka.common.requests.WriteTxnMarkersRequest;
import org.apache.kafka.common.utils.Utils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends the embedded broker's hanging transactions: those that a partition holds open although the
 * coordinator has finished them. Nothing else ever would, and no reader gets past one.
 */
final class HangingTransactions {
  private static final Logger LOG = LoggerFactory.getLogger(HangingTransactions.class);

  private static final Set<TransactionState> IN_PROGRESS =
      Set.of(
          TransactionState.ONGOING,
          TransactionState.PREPARE_COMMIT,
          TransactionState.PREPARE_ABORT,
          TransactionState.PREPARE_EPOCH_FENCE);

  private static final int MAX_ATTEMPTS = 100;

  private record Open(TopicPartition partition, ProducerState producer) {}

  private final Admin admin;
  private final int port;

  HangingTransactions(Admin admin, int port) {
    this.admin = admin;
    this.port = port;
  }

  void finish() throws IOException {
    Set<Open> open = openTransactions();
    if (open.isEmpty()) {
      return;
    }
    Map<Long, TransactionDescription> byProducer = coordinatorsView(open);
    // One that has ended in the meantime was not hanging.
    open.retainAll(openTransactions());
    for (Open transaction : open) {
      TransactionDescription known = byProducer.get(transaction.producer.producerId());
      if (known == null || !isSame(known, transaction)) {
        finish(transaction, TransactionState.UNKNOWN);
      } else if (!IN_PROGRESS.contains(known.state())) {
        finish(transaction, known.state());
      }
    }
  }

  /**
   * Ending a transaction raises the epoch by at most one. A higher epoch is a later transaction.
   */
  private static boolean isSame(TransactionDescription known, Open transaction) {
    int raised = known.producerEpoch() - transaction.producer.producerEpoch();
    return raised <= (known.state() == TransactionState.ONGOING ? 0 : 1);
  }

  private void finish(Open transaction, TransactionState outcome) throws IOException {
    writeMarker(
        transaction,
        outcome == TransactionState.COMPLETE_COMMIT
            ? TransactionResult.COMMIT
            : TransactionResult.ABORT);
    LOG.warn(
        "Ended a hanging transaction on {}: {}",
        transaction.partition,
        switch (outcome) {
          case COMPLETE_COMMIT -> "committed, as its coordinator had decided";
          case COMPLETE_ABORT -> "aborted, as its coordinator had decided";
          default ->
              "aborted, since its outcome is no longer on record; run reset-state to be sure of the counts";
        });
  }

  private Set<Open> openTransactions() {
    Set<String> topics = join(admin.listTopics(new ListTopicsOptions().listInternal(true)).names());
    List<TopicPartition> partitions =
        join(admin.describeTopics(topics).allTopicNames()).values().stream()
            .flatMap(
                topic ->
                    topic.partitions().stream()
                        .map(info -> new TopicPartition(topic.name(), info.partition())))
            .toList();
    Set<Open> open = new HashSet<>();
    if (!partitions.isEmpty()) {
      join(admin.describeProducers(partitions).all())
          .forEach(
              (partition, state) ->
                  state.activeProducers().stream()
                      .filter(producer -> producer.currentTransactionStartOffset().isPresent())
                      .forEach(producer -> open.add(new Open(partition, producer))));
    }
    return open;
  }

  private Map<Long, TransactionDescription> coordinatorsView(Set<Open> open) {
    try {
      join(admin.describeTransactions(List.of(UUID.randomUUID().toString())).all());
    } catch (TransactionalIdNotFoundException expected) {
      // Only a coordinator that has loaded its log gives this answer. Until then, listTransactions
      // would return nothing.
    }
    List<String> ids =
        join(admin.listTransactions().all()).stream()
            .filter(
                listed ->
                    open.stream()
                        .anyMatch(found -> found.producer.producerId() == listed.producerId()))
            .map(TransactionListing::transactionalId)
            .toList();
    Map<Long, TransactionDescription> byProducer = new HashMap<>();
    if (!ids.isEmpty()) {
      join(admin.describeTransactions(ids).all())
          .values()
          .forEach(known -> byProducer.put(known.producerId(), known));
    }
    return byProducer;
  }

  /** The admin client can abort but not commit, so this sends the coordinator's own request. */
  private void writeMarker(Open transaction, TransactionResult result) throws IOException {
    ProducerState producer = transaction.producer;
    WriteTxnMarkersRequest request =
        new WriteTxnMarkersRequest.Builder(
                List.of(
                    new WriteTxnMarkersRequest.TxnMarkerEntry(
                        producer.producerId(),
                        (short) producer.producerEpoch(),
                        producer.coordinatorEpoch().orElse(0),
                        result,
                        List.of(transaction.partition),
                        (short) 0)))
            .build();
    RequestHeader header = new RequestHeader(request.apiKey(), request.version(), "holdfast", 0);
    byte[] frame = Utils.toArray(request.serializeWithHeader(header));
    for (int attempt = 1; ; attempt++) {
      Errors error = send(header, frame);
      if (error == Errors.NONE) {
        return;
      }
      // The group coordinator may still be loading.
      if (attempt == MAX_ATTEMPTS) {
        throw requireNonNull(error.exception());
      }
      Utils.sleep(100);
    }
  }

  private Errors send(RequestHeader header, byte[] frame) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      DataOutputStream out = new DataOutputStream(socket.getOutputStream());
      out.writeInt(frame.length);
      out.write(frame);
      DataInputStream in = new DataInputStream(socket.getInputStream());
      return AbstractResponse.parseResponse(ByteBuffer.wrap(in.readNBytes(in.readInt())), header)
          .errorCounts()
          .keySet()
          .iterator()
          .next();
    }
  }
}
