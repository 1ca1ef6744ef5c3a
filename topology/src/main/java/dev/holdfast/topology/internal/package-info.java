/** This package and those below it are not public API: anything may change in any release. */
package dev.holdfast.topology.internal;
