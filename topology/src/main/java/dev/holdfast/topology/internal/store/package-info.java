/** The Kafka Streams state stores. */
package dev.holdfast.topology.internal.store;
