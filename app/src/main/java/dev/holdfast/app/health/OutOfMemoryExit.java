package dev.holdfast.app.health;

import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.lang.ref.SoftReference;
import java.time.Duration;
import org.apache.kafka.common.utils.Utils;

/**
 * Ends the process after any thread has run out of memory, even one that has swallowed the error.
 * {@code -XX:+ExitOnOutOfMemoryError} would end it at once, before Holdfast could log which record
 * was the cause.
 */
public final class OutOfMemoryExit {
  /** Without this option, Java may clear a soft reference for its age alone: a false alarm. */
  public static final String JAVA_OPTION = "-XX:SoftRefLRUPolicyMSPerMB=86400000";

  /** The same as with {@code -XX:+ExitOnOutOfMemoryError}. */
  private static final int EXIT_CODE = 3;

  private static final Duration GRACE = Duration.ofSeconds(45);

  /** Small open series cannot shrink, so those of several instances may not fit into one. */
  private static final String MESSAGE =
      "holdfast: out of memory; nothing is lost. Give it more heap with JAVA_OPTS=-Xmx, as holdfast plan says. "
          + "If it has taken over the partitions of several other instances, start those again.";

  private OutOfMemoryExit() {}

  /** Does nothing unless Java was given the launcher's option. */
  public static void install(PrintWriter log) {
    if (!ManagementFactory.getRuntimeMXBean().getInputArguments().contains(JAVA_OPTION)) {
      return;
    }
    // Java clears all soft references before it throws an OutOfMemoryError.
    SoftReference<Object> canary = new SoftReference<>(new Object());
    Thread watcher =
        new Thread(
            () -> {
              try {
                while (canary.get() != null) {
                  Utils.sleep(200);
                }
                log.println(MESSAGE);
                Utils.sleep(GRACE.toMillis());
              } finally {
                Runtime.getRuntime().halt(EXIT_CODE);
              }
            },
            "out-of-memory-exit");
    watcher.setDaemon(true);
    watcher.start();
  }
}
