/** Not API: what the command line needs beyond the decoders. */
package dev.holdfast.formats.shared;
