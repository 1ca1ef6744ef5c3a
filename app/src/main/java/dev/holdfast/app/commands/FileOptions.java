package dev.holdfast.app.commands;

import dev.holdfast.app.FileProblems;
import dev.holdfast.app.UsageException;
import dev.holdfast.serdes.internal.Lines;
import dev.holdfast.serdes.internal.Rejection;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The file that {@code send} and {@code replay} read. */
final class FileOptions {
  @Parameters(paramLabel = "FILE", description = "JSON Lines, or - for standard input.")
  private String name = "-";

  @Option(
      names = "--stream",
      paramLabel = "T",
      description = "The stream's topic, if the configuration has several.")
  @Nullable String topic;

  private long rejected;

  InputStream open() {
    try {
      return name.equals("-") ? System.in : Files.newInputStream(Path.of(name));
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  /** Hands on each record, prints those rejected, and runs {@code afterEach} either way. */
  void read(InputStream in, PrintWriter err, Consumer<byte[]> receiver, Runnable afterEach) {
    try {
      Lines.read(
          in,
          (line, bytes) -> {
            try {
              receiver.accept(bytes);
            } catch (Rejection rejection) {
              rejected++;
              err.println(
                  "line " + line + ": " + rejection.detail() + " (" + rejection.reason() + ")");
            }
            afterEach.run();
          });
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  long rejected() {
    return rejected;
  }

  int exitCode() {
    return rejected == 0 ? 0 : 1;
  }

  private UsageException unreadable(IOException e) {
    return new UsageException("cannot read " + name + ": " + FileProblems.describe(e), e);
  }
}
