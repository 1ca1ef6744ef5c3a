package dev.holdfast.app.commands;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.config.Overrides;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command that reads the configuration file. */
abstract class ConfiguredCommand extends PrintingCommand {
  @Option(
      names = "--config",
      paramLabel = "F",
      description = "The YAML configuration. Default: topic updates, metrics distinct and sum.")
  private @Nullable Path file;

  Configuration configuration() {
    return configuration(Overrides.NONE);
  }

  /** Also prints the configuration's notices. */
  Configuration configuration(Overrides overrides) {
    Configuration configuration = Configuration.load(file, overrides);
    configuration.notices().forEach(notice -> err().println(notice.line()));
    return configuration;
  }
}
