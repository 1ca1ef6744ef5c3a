/** Not API: the encodings, and the registry's client and cache. */
package dev.holdfast.formats.internal;
