/**
 * Sketches that stay accurate when their input reacts to their output. Start at {@link
 * dev.holdfast.sketches.ResettableSketch}. No sketch is thread-safe.
 */
package dev.holdfast.sketches;
