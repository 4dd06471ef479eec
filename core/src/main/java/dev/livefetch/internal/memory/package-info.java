/** Storage in memory, and sample objects. */
@NullMarked
package dev.livefetch.internal.memory;

import org.jspecify.annotations.NullMarked;
