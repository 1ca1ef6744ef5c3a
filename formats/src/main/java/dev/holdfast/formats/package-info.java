/** Decoders for Avro and Protobuf records, with schemas from a registry or from the application. */
package dev.holdfast.formats;
