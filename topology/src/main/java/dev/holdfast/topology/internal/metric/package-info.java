/** One metric on one shard. Each {@code MetricKind} builds it from the other classes here. */
package dev.holdfast.topology.internal.metric;
