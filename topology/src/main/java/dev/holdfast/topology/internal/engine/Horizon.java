package dev.holdfast.topology.internal.engine;

/** A partition's word that it will pass on no more events for windows that end by {@code time}. */
public record Horizon(String metric, int partition, long time) {}
