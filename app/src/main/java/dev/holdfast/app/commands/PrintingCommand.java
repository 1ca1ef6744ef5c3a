package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** A command with somewhere to print. */
abstract class PrintingCommand implements Callable<Integer> {
  @CommandLine.Spec private CommandLine.Model.@Nullable CommandSpec spec;

  /** For data. */
  final PrintWriter out() {
    return requireNonNull(spec).commandLine().getOut();
  }

  /** For all else. */
  final PrintWriter err() {
    return requireNonNull(spec).commandLine().getErr();
  }
}
