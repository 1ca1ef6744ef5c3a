package dev.holdfast.app.commands;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** A line of progress: rewritten in place on a terminal, and printed now and then elsewhere. */
final class Progress implements AutoCloseable {
  /** The launcher sets this, because Java cannot tell whether standard error is a terminal. */
  static final boolean ON_TERMINAL = Boolean.getBoolean("holdfast.terminal");

  private static final long PAUSE_NANOS = Duration.ofMillis(ON_TERMINAL ? 250 : 5000).toNanos();

  private final PrintWriter err;
  private long lastShown = System.nanoTime();
  private boolean onScreen;

  Progress(PrintWriter err) {
    this.err = err;
  }

  /** Runs the games in parallel, on up to four cores. */
  static <G, R> Map<G, R> inParallel(List<G> games, Function<G, R> play, PrintWriter err) {
    Map<G, R> results = new ConcurrentHashMap<>();
    // A shared queue, since games differ a hundredfold in length.
    Queue<G> waiting = new ConcurrentLinkedQueue<>(games);
    try (Progress progress = new Progress(err)) {
      IntStream.range(0, Math.min(4, Runtime.getRuntime().availableProcessors()))
          .parallel()
          .forEach(
              worker -> {
                for (G game = waiting.poll(); game != null; game = waiting.poll()) {
                  results.put(game, play.apply(game));
                  progress.show(() -> "Played " + results.size() + " of " + games.size());
                }
              });
    }
    return results;
  }

  synchronized void show(Supplier<String> text) {
    if (System.nanoTime() - lastShown >= PAUSE_NANOS) {
      lastShown = System.nanoTime();
      clear();
      err.print(text.get() + (ON_TERMINAL ? "" : System.lineSeparator()));
      err.flush();
      onScreen = ON_TERMINAL;
    }
  }

  /** Prints a line that later progress does not overwrite. */
  synchronized void println(String line) {
    clear();
    err.println(line);
  }

  /** Makes way for other output. */
  synchronized void clear() {
    if (onScreen) {
      err.print("\r\033[K");
      err.flush();
      onScreen = false;
    }
  }

  @Override
  public void close() {
    clear();
  }
}
