/** The predicate language: its syntax, its type checks, and its meaning in Java. */
@NullMarked
package dev.livefetch.internal.predicate;

import org.jspecify.annotations.NullMarked;
