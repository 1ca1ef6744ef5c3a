/** The Kafka Streams processors, and the topology that connects them. */
package dev.holdfast.topology.internal.nodes;
