/** The shard and the combiner, which both the processors and {@code replay} drive. */
package dev.holdfast.topology.internal.engine;
