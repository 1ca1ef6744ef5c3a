package dev.holdfast.topology.internal;

import static dev.holdfast.topology.shared.Clients.join;

import dev.holdfast.topology.shared.Layout;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.MemberToRemove;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.UnknownMemberIdException;

/**
 * A static member that comes back within its session gets its old partitions with no rebalance,
 * even if it now subscribes to more topics. Those would never be read.
 */
public final class StaticMembers {
  private StaticMembers() {}

  /**
   * Removes the static members of a settled group that does not read all of the layout's topics.
   */
  public static void removeIfOutdated(Admin admin, Layout layout) {
    try {
      var groups = join(admin.describeConsumerGroups(List.of(layout.applicationId())).all());
      groups.values().forEach(group -> removeIfOutdated(admin, group, layout.sourceTopics()));
    } catch (GroupIdNotFoundException | AuthorizationException e) {
      // The group is new, or this admin client may only manage topics.
    } catch (KafkaException e) {
      // The member's session has just expired, which has the same effect.
      if (!(e.getCause() instanceof UnknownMemberIdException
          || e instanceof UnknownMemberIdException)) {
        throw e;
      }
    }
  }

  private static void removeIfOutdated(
      Admin admin, ConsumerGroupDescription group, List<String> topics) {
    Set<String> assigned = new HashSet<>();
    List<MemberToRemove> members = new ArrayList<>();
    for (MemberDescription member : group.members()) {
      member.assignment().topicPartitions().forEach(partition -> assigned.add(partition.topic()));
      member.groupInstanceId().map(MemberToRemove::new).ifPresent(members::add);
    }
    if (group.groupState() == GroupState.STABLE
        && !members.isEmpty()
        && !assigned.containsAll(topics)) {
      var options = new RemoveMembersFromConsumerGroupOptions(members);
      join(admin.removeMembersFromConsumerGroup(group.groupId(), options).all());
    }
  }
}
