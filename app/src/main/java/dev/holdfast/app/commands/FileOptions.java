package dev.holdfast.app.commands;

import dev.holdfast.app.errors.FileProblems;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.files.Dialect;
import dev.holdfast.app.files.EventFile;
import dev.holdfast.app.files.FileRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.shared.Intake;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The file that {@code send} and {@code replay} read. */
final class FileOptions {
  static final String FORMATS =
      "JSON, CSV or an Avro container, gzipped or not; - is standard input.";
  private static final int PROGRESS_RECORDS = 4096;

  @Parameters(paramLabel = "FILE", description = FORMATS)
  private String name = "-";

  @Option(
      names = "--stream",
      paramLabel = "T",
      description = "The stream's name or topic, if the configuration has several.")
  @Nullable String stream;

  @Mixin private Dialect dialect = new Dialect();

  private long records;
  private long rejected;

  InputStream open() {
    return open(name);
  }

  static InputStream open(String name) {
    try {
      return name.equals("-") ? System.in : Files.newInputStream(Path.of(name));
    } catch (IOException e) {
      throw unreadable(name, e);
    }
  }

  /** Passes each record to the receiver, prints any rejection, and then runs {@code afterEach}. */
  void read(
      InputStream in,
      Intake intake,
      Progress progress,
      Consumer<FileRecord> receiver,
      Runnable afterEach) {
    RejectionLog log = new RejectionLog(progress::println);
    try (progress) {
      EventFile.read(
          in,
          dialect,
          intake.fields(),
          intake.notices(),
          (line, record) -> {
            receive(line, record, receiver, log);
            afterEach.run();
            if (Progress.ON_TERMINAL && records % PROGRESS_RECORDS == 0) {
              progress.show(this::tally);
            }
          });
    } catch (CharacterCodingException e) {
      throw new UsageException(
          "cannot read %s past record %s: its bytes are not valid in its encoding"
              .formatted(name, records),
          e);
    } catch (IOException e) {
      throw unreadable(name, e);
    } finally {
      log.summarise();
    }
    intake.finish();
  }

  private void receive(
      long line, FileRecord record, Consumer<FileRecord> receiver, RejectionLog log) {
    records++;
    try {
      receiver.accept(record);
    } catch (Rejection e) {
      rejected++;
      log.add(line, e);
    }
  }

  private String tally() {
    return "Read " + Figures.count(records) + " records, rejected " + Figures.count(rejected);
  }

  long records() {
    return records;
  }

  long rejected() {
    return rejected;
  }

  int exitCode() {
    return rejected == 0 ? 0 : 1;
  }

  static UsageException unreadable(String name, IOException e) {
    return new UsageException("cannot read " + name + ": " + FileProblems.describe(e), e);
  }
}
