/**
 * What Holdfast's other modules may use of this one. Not public API: it can change in any version.
 */
package dev.holdfast.sketches.shared;
