package dev.holdfast.topology.internal.engine;

import java.util.Map;

/** Finds a label among those that an event carries. */
final class Labels {
  private Labels() {}

  /**
   * Its value, or "" if absent. "Country" serves for "country", or it would quietly count as "".
   */
  static String valueOf(Map<String, String> labels, String name) {
    String value = labels.get(name);
    if (value != null) {
      return value;
    }
    for (Map.Entry<String, String> label : labels.entrySet()) {
      if (label.getKey().strip().equalsIgnoreCase(name)) {
        return label.getValue();
      }
    }
    return "";
  }
}
