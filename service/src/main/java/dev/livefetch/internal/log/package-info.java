/**
 * The event log as the truth: history, past states, and checking and repairing state against it.
 */
@NullMarked
package dev.livefetch.internal.log;

import org.jspecify.annotations.NullMarked;
