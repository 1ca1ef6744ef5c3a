/** Checks that a task applies each record once, and notices records that it has missed. */
package dev.holdfast.topology.internal.audit;
