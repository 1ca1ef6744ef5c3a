package dev.holdfast.serdes.shared;

/**
 * A likely mistake.
 *
 * @param kind from a short fixed list, which makes it safe as a metric label
 * @param message what was seen, and the remedy
 */
public record Notice(String kind, String message) {
  /** The kinds. */
  public enum Kind {
    MISSING_FIELD,
    UNUSED_FIELD,
    TABLE_AS_EVENTS,
    NOT_PRIMARY_KEY,
    TOMBSTONE_KEYS,
    NARROWED_RESET,
    NULL_KEY,
    NUMBER_KEY,
    BASE64,
    HEADER_ROW,
    SHARED_ROWS,
    WAITING,
    OUT_OF_ORDER,
    MEMORY,
    EMPTY_SETTING,
    ABSENT_FIELD,
    SOURCE_TABLE,
    NO_DELETES,
    NO_BEFORE_IMAGE,
    NEVER_NULL,
    NO_ZONE,
    TIME_UNIT,
    SPELLING,
    KEPT_STATE,
    LATE_START,
    SHORT_LIST
  }

  public static Notice of(Kind kind, String message) {
    return new Notice(Text.lower(kind), message);
  }

  /** As it is printed on standard error. */
  public String line() {
    return "notice: " + message;
  }
}
