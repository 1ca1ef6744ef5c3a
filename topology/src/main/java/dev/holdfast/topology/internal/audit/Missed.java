package dev.holdfast.topology.internal.audit;

/**
 * Says that a reader began after a topic's first record.
 *
 * @param upTo the missed records were produced before this time
 * @param areRetained whether the topic still holds some of them
 */
public record Missed(long upTo, boolean areRetained) {}
