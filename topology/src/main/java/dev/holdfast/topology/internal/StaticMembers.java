package dev.holdfast.topology.internal;

import static java.util.stream.Collectors.toSet;

import java.util.List;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.MemberToRemove;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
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
      for (ConsumerGroupDescription group :
          Topics.join(admin.describeConsumerGroups(List.of(layout.applicationId())).all())
              .values()) {
        Set<String> assigned =
            group.members().stream()
                .flatMap(member -> member.assignment().topicPartitions().stream())
                .map(TopicPartition::topic)
                .collect(toSet());
        List<MemberToRemove> members =
            group.members().stream()
                .flatMap(member -> member.groupInstanceId().stream())
                .map(MemberToRemove::new)
                .toList();
        if (group.groupState() == GroupState.STABLE
            && !members.isEmpty()
            && !assigned.containsAll(layout.sourceTopics())) {
          Topics.join(
              admin
                  .removeMembersFromConsumerGroup(
                      group.groupId(), new RemoveMembersFromConsumerGroupOptions(members))
                  .all());
        }
      }
    } catch (GroupIdNotFoundException | AuthorizationException e) {
      // The group is new, or this admin client is for topics alone.
    } catch (KafkaException e) {
      // A member's session may end at any moment, which does the same.
      if (!(e.getCause() instanceof UnknownMemberIdException
          || e instanceof UnknownMemberIdException)) {
        throw e;
      }
    }
  }
}
