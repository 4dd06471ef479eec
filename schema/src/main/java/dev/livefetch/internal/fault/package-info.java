/** The vocabulary of refusals: codes, limits and lists of faults. */
@NullMarked
package dev.livefetch.internal.fault;

import org.jspecify.annotations.NullMarked;
