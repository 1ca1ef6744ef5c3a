/** The algorithms. Nothing here or below is public API. */
package dev.holdfast.sketches.internal;
