package dev.holdfast.topology.internal.engine;

import dev.holdfast.topology.internal.messages.Report;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Passes on the reports of one moment, and marks all but the last as having more. */
final class Reports implements Consumer<Report> {
  private final Consumer<Report> combiner;
  private @Nullable Report last;

  private Reports(Consumer<Report> combiner) {
    this.combiner = combiner;
  }

  static void together(Consumer<Report> combiner, Consumer<Consumer<Report>> release) {
    Reports reports = new Reports(combiner);
    release.accept(reports);
    if (reports.last != null) {
      combiner.accept(reports.last);
    }
  }

  @Override
  public void accept(Report report) {
    if (last != null) {
      combiner.accept(last.withMore());
    }
    last = report;
  }
}
