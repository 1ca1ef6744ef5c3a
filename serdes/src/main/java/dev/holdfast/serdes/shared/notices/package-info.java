/**
 * Spots likely mistakes that reject nothing. It sees the input alone, and never a sketch. Start at
 * {@code Watch}. Not public API.
 */
package dev.holdfast.serdes.shared.notices;
