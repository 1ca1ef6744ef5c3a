/** Saves state as whole writes followed by changes, and restores it. Knows nothing of Kafka. */
package dev.holdfast.topology.internal.journal;
