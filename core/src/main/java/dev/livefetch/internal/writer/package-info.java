/**
 * The writer: applies a batch of mutations in memory, and says what to store and what to publish.
 */
@NullMarked
package dev.livefetch.internal.writer;

import org.jspecify.annotations.NullMarked;
