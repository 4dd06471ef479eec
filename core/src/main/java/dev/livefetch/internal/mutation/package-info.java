/** Mutations on the wire, decoded into data operations. */
@NullMarked
package dev.livefetch.internal.mutation;

import org.jspecify.annotations.NullMarked;
