/**
 * Copies the records of the sources' topics to the mutations topic, in order and at least once. The
 * writer makes mutations of them, whose ids make that exactly once.
 */
@NullMarked
package dev.livefetch.internal.relay;

import org.jspecify.annotations.NullMarked;
