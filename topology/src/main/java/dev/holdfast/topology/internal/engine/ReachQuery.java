package dev.holdfast.topology.internal.engine;

import java.util.List;

/**
 * A question to every shard of a reach metric.
 *
 * @param deadline when the caller stops waiting; after it, no budget is spent on an answer
 * @param segments sorted and distinct; empty to ask which segments there are
 */
public record ReachQuery(long id, String metric, long deadline, List<String> segments) {}
