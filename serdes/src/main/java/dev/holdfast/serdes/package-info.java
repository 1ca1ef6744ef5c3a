/** What a producer of events or a consumer of estimates needs. */
package dev.holdfast.serdes;
