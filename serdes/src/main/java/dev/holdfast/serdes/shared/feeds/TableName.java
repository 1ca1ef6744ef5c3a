package dev.holdfast.serdes.shared.feeds;

import static java.util.stream.Collectors.joining;

import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A source table's name. A part that its feed does not give is "". */
public record TableName(String database, String schema, String table) {
  public static final TableName UNKNOWN = new TableName("", "", "");

  /** A hash of the name, and 0 for an unknown table. Stored state holds it, so never change it. */
  public int hash() {
    return (database.hashCode() * 1_000_003 + schema.hashCode()) * 1_000_003 + table.hashCode();
  }

  // Written out, since a record's generated equals is several times slower, and every change calls
  // it.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TableName name
        && table.equals(name.table)
        && schema.equals(name.schema)
        && database.equals(name.database);
  }

  @Override
  public int hashCode() {
    return hash();
  }

  /** Whether a user could mean this table by the name, which may lack the database or schema. */
  public boolean isCalled(String name) {
    String wanted = "." + name.toLowerCase(Locale.ROOT);
    return !table.isEmpty()
        && Stream.of(this, new TableName(database, "", table))
            .anyMatch(form -> ("." + form).toLowerCase(Locale.ROOT).endsWith(wanted));
  }

  @Override
  public String toString() {
    return Stream.of(database, schema, table).filter(part -> !part.isEmpty()).collect(joining("."));
  }
}
