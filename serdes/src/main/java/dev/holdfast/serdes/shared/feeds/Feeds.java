package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.tree.Struct;
import java.util.List;
import java.util.Optional;

/** The change feeds that Holdfast reads. */
public final class Feeds {
  private Feeds() {}

  /** The order matters, since a record belongs to the first feed that recognises it. */
  private static List<Feed> all() {
    return List.of(
        new MongoDb(), new Debezium(), new Maxwell(), new Canal(), new GoldenGate(), new Dms());
  }

  /** A new reader of this format. */
  public static Feed named(String format) {
    return all().stream().filter(feed -> feed.format().equals(format)).findFirst().orElseThrow();
  }

  /** The feed whose envelope the record has. */
  public static Optional<Feed> recognise(Object record) {
    return all().stream()
        .filter(feed -> record instanceof Struct struct && feed.recognises(struct))
        .findFirst();
  }
}
