package dev.holdfast.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.commands.AttackCommand;
import dev.holdfast.app.commands.DemoCommand;
import dev.holdfast.app.commands.InspectCommand;
import dev.holdfast.app.commands.PlanCommand;
import dev.holdfast.app.commands.ReachCommand;
import dev.holdfast.app.commands.ReplayCommand;
import dev.holdfast.app.commands.ResetStateCommand;
import dev.holdfast.app.commands.SendCommand;
import dev.holdfast.app.commands.ServeCommand;
import dev.holdfast.app.config.Durations;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.service.StopSignal;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.StateMismatchException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.time.Duration;
import org.apache.kafka.common.config.ConfigException;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The command line: data goes to standard output, and all else to standard error. */
@Command(
    name = "holdfast",
    description = "Live statistics over event streams with deletions, in fixed memory.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = CommandLine.ScopeType.INHERIT,
    subcommands = {
      DemoCommand.class,
      ServeCommand.class,
      InspectCommand.class,
      SendCommand.class,
      ReplayCommand.class,
      PlanCommand.class,
      ReachCommand.class,
      AttackCommand.class,
      ResetStateCommand.class
    })
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    // Not System.out, which hides a closed pipe and follows the locale's encoding.
    PrintWriter out = new PrintWriter(new FileOutputStream(FileDescriptor.out), false, UTF_8);
    StopSignal.exit(run(out, new PrintWriter(System.err, true, UTF_8), args));
  }

  /** Returns the exit code: 0 done, 1 input was rejected or the run failed, 2 wrong usage. */
  static int run(PrintWriter out, PrintWriter err, String... args) {
    int code =
        new CommandLine(new Main())
            .setOut(out)
            .setErr(err)
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .registerConverter(Duration.class, Main::duration)
            .setExecutionExceptionHandler((failure, command, parsed) -> report(failure, err))
            .execute(args);
    out.flush();
    err.flush();
    return code;
  }

  private static Duration duration(String text) {
    try {
      return Durations.parse(text);
    } catch (IllegalArgumentException e) {
      throw new CommandLine.TypeConversionException(e.getMessage());
    }
  }

  private static int report(Throwable failure, PrintWriter err) {
    LoggerFactory.getLogger(Main.class).info("The command failed", failure);
    Throwable cause = failure;
    while (!isUsage(cause) && cause.getCause() != null) {
      cause = cause.getCause();
    }
    String message =
        isUsage(cause)
            ? String.valueOf(cause.getMessage())
            : cause.getClass().getSimpleName() + ": " + cause.getMessage();
    err.println("holdfast: " + Text.oneLine(message));
    return isUsage(cause) ? CommandLine.ExitCode.USAGE : CommandLine.ExitCode.SOFTWARE;
  }

  private static boolean isUsage(Throwable failure) {
    return failure instanceof UsageException
        || failure instanceof StateMismatchException
        || failure instanceof ConfigException;
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "holdfast "
            + requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "(unpackaged)")
      };
    }
  }
}
