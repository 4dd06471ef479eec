/** The index of the log and of mutation ids as values: its entries, pages, runs and filter. */
@NullMarked
package dev.livefetch.internal.logindex;

import org.jspecify.annotations.NullMarked;
