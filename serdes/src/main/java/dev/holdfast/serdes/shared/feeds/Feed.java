package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One kind of change feed. Not thread-safe. */
public interface Feed {
  /** Its {@code format} in the configuration. */
  String format();

  /** Its name for people. */
  String title();

  /** Whether the record has this feed's envelope. */
  boolean recognises(Struct record);

  /** Reads one change. The supplier gives the Kafka record's key as a decoded value, or ABSENT. */
  RowChange read(Struct record, Supplier<Object> recordKey);

  /** How to make the feed send every column with each change. */
  String remedyForLeftOut();

  /**
   * Marks what the feed reads of its envelope as wanted. The two consumers add the columns that are
   * wanted of the new row and of the old one.
   */
  default void addTo(Wanted record, Consumer<Wanted> newRow, Consumer<Wanted> oldRow) {
    // Each record names its own primary key's columns, so any column may be needed.
    record.addAll();
  }

  /** The primary key that a Kafka record's key stands for, or null. Tombstones go by this. */
  default @Nullable Struct primaryKeyIn(Object recordKey) {
    return null;
  }

  /**
   * For a feed whose records hold several rows: the name of the array of rows, followed by the
   * names of the arrays that run parallel to it.
   */
  default List<String> batch() {
    return List.of();
  }
}
