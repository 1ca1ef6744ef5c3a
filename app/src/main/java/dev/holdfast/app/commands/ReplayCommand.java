package dev.holdfast.app.commands;

import dev.holdfast.app.config.Overrides;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.Replay;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "replay", description = "Prints the estimates of a file's events, with no broker.")
public final class ReplayCommand extends ConfiguredCommand {
  @Mixin private FileOptions file = new FileOptions();

  @Option(
      names = "--release-every",
      paramLabel = "N",
      description = "Prints after every N records. Default: only at the end.")
  private long releaseEvery = Long.MAX_VALUE;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Makes the run repeatable, and so not robust against whoever knows N.")
  private @Nullable Long seed;

  @Mixin private QuestionOptions question = new QuestionOptions();

  @Override
  public Integer call() throws IOException {
    if (releaseEvery < 1) {
      throw new UsageException("--release-every must be at least 1, but is " + releaseEvery);
    }
    // With one release at the end, no window need close, so the order of the file does not matter.
    Overrides overrides =
        new Overrides(file.stream, question.metricFields(), releaseEvery == Long.MAX_VALUE, true);
    EventStream configured = configuration(overrides).stream(file.stream);
    EventStream stream = configured.withInput(question.applyTo(configured.input()));
    if (stream.isPrivate()) {
      err()
          .println(
              seed == null
                  ? "Each run spends the privacy budget anew, and the number of records is not protected."
                  : "With --seed, the output is not private.");
    }

    stream.metrics().stream()
        .filter(metric -> !isWithin(metric, stream))
        .forEach(
            metric ->
                err()
                    .println(
                        metric.name()
                            + " is left out, since it is of a metric in another stream."));
    Progress progress = new Progress(err());
    Replay replay =
        new Replay(
            stream,
            seed == null ? Randomness.secure() : Randomness.seeded(seed),
            new Notices(notice -> progress.println(notice.line())),
            estimate -> {
              progress.clear();
              out().println(EstimateJson.text(estimate));
            });
    Runnable afterEach =
        () -> {
          if (file.records() % releaseEvery == 0) {
            release(replay);
          }
        };
    try (InputStream in = file.open()) {
      file.read(
          in, replay.intake(), progress, record -> replay.apply(record.piece(false)), afterEach);
    }
    if (file.records() == 0 || file.records() % releaseEvery != 0) {
      release(replay);
    }
    return file.exitCode();
  }

  private void release(Replay replay) {
    replay.release();
    // This also flushes.
    if (out().checkError()) {
      throw new UncheckedIOException(new IOException("standard output is closed or full"));
    }
  }

  private static boolean isWithin(Metric metric, EventStream stream) {
    return stream.metrics().contains(metric)
        && metric.inputs().stream().allMatch(input -> isWithin(input, stream));
  }
}
