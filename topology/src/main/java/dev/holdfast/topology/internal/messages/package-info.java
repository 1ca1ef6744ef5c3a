/** What shards send to each other, to the combiner and to reach clients. */
package dev.holdfast.topology.internal.messages;
