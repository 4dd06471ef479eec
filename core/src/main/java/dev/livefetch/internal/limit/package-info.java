/** Counts what work costs, and stops it at a limit. */
@NullMarked
package dev.livefetch.internal.limit;

import org.jspecify.annotations.NullMarked;
