package dev.holdfast.topology.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Properties;
import java.util.regex.Pattern;
import org.apache.kafka.streams.Topology;

/** The version of Kafka Streams on the class path, which a host application may have pinned. */
public final class StreamsVersion {
  private static final Pattern TOO_OLD = Pattern.compile("([0-3]|4\\.0)\\..*");

  private StreamsVersion() {}

  /** Throws if it is older than 4.1. A repackaged jar that hides its version is let through. */
  public static void requireSupported() {
    Properties properties = new Properties();
    try (InputStream in =
        Topology.class.getResourceAsStream("/kafka/kafka-streams-version.properties")) {
      if (in != null) {
        properties.load(in);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String version = properties.getProperty("version", "");
    if (TOO_OLD.matcher(version).matches()) {
      throw new IllegalStateException(
          "Holdfast needs Kafka Streams 4.1 or later, but the class path has " + version);
    }
  }
}
