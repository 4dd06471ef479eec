/** Contexts that belong to one thread, and the queues that they run on. */
@NullMarked
package dev.livefetch.internal.confinement;

import org.jspecify.annotations.NullMarked;
