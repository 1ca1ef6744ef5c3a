/**
 * Turns records into events. A decoder fills a {@code Row} with the wanted fields, and the mapper
 * makes an event of the row. Start at {@code EventReader}. Not public API.
 */
package dev.holdfast.serdes.shared.input;
