/** The application. Its commands, configuration and routes are public; its classes are not. */
package dev.holdfast.app;
