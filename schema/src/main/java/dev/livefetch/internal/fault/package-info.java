/** The vocabulary of refusals: codes, limits and suggestions. */
@NullMarked
package dev.livefetch.internal.fault;

import org.jspecify.annotations.NullMarked;
