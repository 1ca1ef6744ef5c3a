package dev.holdfast.app.service;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Turns SIGTERM and Ctrl-C into an orderly stop that keeps the command's own exit code. */
public final class StopSignal {
  /** Just inside the 30 seconds that supervisors commonly allow. */
  private static final int GRACE_SECONDS = 28;

  private static final CompletableFuture<Integer> EXIT_CODE = new CompletableFuture<>();

  private StopSignal() {}

  /** Completes when the process is asked to stop. The process then waits for the command. */
  public static CompletableFuture<Boolean> install() {
    CompletableFuture<Boolean> stop = new CompletableFuture<>();
    Runnable hook =
        () -> {
          stop.complete(true);
          int code = EXIT_CODE.completeOnTimeout(1, GRACE_SECONDS, TimeUnit.SECONDS).join();
          Runtime.getRuntime().halt(code);
        };
    Runtime.getRuntime().addShutdownHook(new Thread(hook, "stop-signal"));
    return stop;
  }

  public static void exit(int code) {
    EXIT_CODE.complete(code);
    System.exit(code);
  }
}
