package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** A command with access to standard output and standard error. */
abstract class PrintingCommand implements Callable<Integer> {
  @CommandLine.Spec private CommandLine.Model.@Nullable CommandSpec spec;

  /** Standard output, which carries only data. */
  final PrintWriter out() {
    return requireNonNull(spec).commandLine().getOut();
  }

  /** Standard error, which carries everything else. */
  final PrintWriter err() {
    return requireNonNull(spec).commandLine().getErr();
  }
}
