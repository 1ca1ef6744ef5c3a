package dev.holdfast.app.kafka;

import static dev.holdfast.topology.shared.Clients.join;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.holdfast.app.errors.UsageException;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.utils.Utils;

/**
 * Compares what a running group reads with this configuration's topics. The group's leader assigns
 * its own topics alone, and a member with other streams makes the group rebalance without end.
 */
final class GroupTopics {
  private static final Duration MARGIN = Duration.ofSeconds(3);

  private GroupTopics() {}

  /** Empty if the group is new, is rebalancing, or is on the streams protocol. */
  private static List<MemberDescription> settledMembers(Admin admin, String id) {
    try {
      ConsumerGroupDescription group =
          requireNonNull(join(admin.describeConsumerGroups(List.of(id)).all()).get(id));
      return group.groupState() == GroupState.STABLE ? List.copyOf(group.members()) : List.of();
    } catch (GroupIdNotFoundException e) {
      return List.of();
    }
  }

  private static Set<String> topicsOf(List<MemberDescription> members) {
    return members.stream()
        .flatMap(member -> member.assignment().topicPartitions().stream())
        .map(TopicPartition::topic)
        .collect(toSet());
  }

  /** Whether a settled group leaves any of the layout's topics unread. */
  static boolean lacksSome(Admin admin, Layout layout) {
    List<MemberDescription> members = settledMembers(admin, layout.applicationId());
    return !members.isEmpty() && !topicsOf(members).containsAll(layout.sourceTopics());
  }

  /**
   * Checks that the running group reads this configuration's topics. On a mismatch it waits one
   * session timeout, in case the members were killed. A group of only static members passes, since
   * a static member may be this instance's earlier run.
   *
   * @throws UsageException if live members read other topics
   */
  static void requireSame(Admin admin, Layout layout, Duration sessionTimeout) {
    long deadline = System.nanoTime() + sessionTimeout.plus(MARGIN).toNanos();
    while (true) {
      List<MemberDescription> members = settledMembers(admin, layout.applicationId());
      if (members.stream().allMatch(member -> member.groupInstanceId().isPresent())
          || topicsOf(members).equals(Set.copyOf(layout.sourceTopics()))) {
        return;
      }
      if (System.nanoTime() - deadline > 0) {
        throw new UsageException(
            "an instance with other streams or topics runs as application.id %s. Stop all instances to change those, or give this one an id of its own"
                .formatted(layout.applicationId()));
      }
      Utils.sleep(500);
    }
  }
}
