/** Reads, writes and migrates the tables that are made from the model. */
@NullMarked
package dev.livefetch.internal.postgres.state;

import org.jspecify.annotations.NullMarked;
