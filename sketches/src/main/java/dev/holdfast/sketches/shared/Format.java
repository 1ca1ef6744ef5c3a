package dev.holdfast.sketches.shared;

/**
 * One stored layout. To change a layout, raise its version and keep its reader able to read every
 * earlier one.
 *
 * @param name what error messages call the layout
 * @param version the version that is written; versions from 1 up to it are read
 */
public record Format(String name, int version) {
  /** Returns the stored version, or throws {@link IllegalArgumentException} if it is unknown. */
  public int require(int stored) {
    if (stored < 1 || stored > version) {
      throw new IllegalArgumentException(
          "the stored %s has unknown format version %s; this Holdfast reads up to version %s"
              .formatted(name, stored, version));
    }
    return stored;
  }
}
