/** Holdfast inside a Kafka Streams application. Start at {@link dev.holdfast.topology.Holdfast}. */
package dev.holdfast.topology;
