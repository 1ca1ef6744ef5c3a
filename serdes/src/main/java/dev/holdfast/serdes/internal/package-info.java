/** Shared between Holdfast's modules. Not public API: anything here may change in any release. */
package dev.holdfast.serdes.internal;
