package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.internal.memory.Account;

/** Tells users what one metric gives up for want of memory, and what to do about it. */
final class Shortage {
  /** The ways to make room, in the order in which they are taken. */
  enum Step {
    EMPTY_GROUPS("its empty groups are deleted"),
    CLOSED_WINDOWS(
        "its closed windows keep only a small sample, and are no longer exact after a reset"),
    OPEN_SERIES("its largest series keep a smaller sample, with a wider interval"),
    EARLY_EXPIRY("its oldest windows are deleted before their retention has ended"),
    REFUSAL("the events of new groups are rejected");

    private final String consequence;

    Step(String consequence) {
      this.consequence = consequence;
    }
  }

  private final MetricSpec spec;
  private final Account account;
  private final Notices notices;

  Shortage(MetricSpec spec, Account account, Notices notices) {
    this.spec = spec;
    this.account = account;
    this.notices = notices;
  }

  /**
   * Raises a notice of the step. Under {@code total_memory}, the steps before early expiry get
   * none, since whoever sets a budget expects them. They lose no data of a live series, and no
   * event.
   */
  void onTaken(Step step) {
    if (account.isHeapTighter() || step.compareTo(Step.EARLY_EXPIRY) >= 0) {
      notices.raise(
          Notice.Kind.MEMORY,
          spec.name() + " " + step,
          () -> cause() + ", so " + step.consequence + ". " + remedy());
    }
  }

  void onShortList() {
    notices.raise(
        Notice.Kind.SHORT_LIST,
        spec.name(),
        () ->
            spec.name()
                + " lists fewer than k keys on a shard, since the others do not stand out from its sample. Give it more memory, a smaller k, or a window");
  }

  Rejection refusal() {
    onTaken(Step.REFUSAL);
    return new Rejection(
        Rejection.Reason.TOO_MANY_GROUPS, cause() + ", and has no room for the event");
  }

  private String cause() {
    return account.isHeapTighter()
        ? spec.name() + " has filled its part of the heap"
        : spec.name() + " has filled its total_memory";
  }

  private String remedy() {
    String less =
        spec.windowing().isPresent() ? "a shorter retention or fewer groups" : "fewer groups";
    return account.isHeapTighter()
        ? "The heap is %s. Give it more with JAVA_OPTS=-Xmx, as holdfast plan says, or give the metric a total_memory, or %s"
            .formatted(Figures.bytes(account.heapSize()), less)
        : "Raise that from %s, or give the metric %s"
            .formatted(Figures.setting(spec.totalMemory().orElseThrow()), less);
  }
}
