/** Starts one process, wires its parts by hand, and reports its health. */
@NullMarked
package dev.livefetch.internal.app;

import org.jspecify.annotations.NullMarked;
