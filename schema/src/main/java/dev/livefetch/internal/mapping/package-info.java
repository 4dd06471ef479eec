/** Converts between objects and the Java records that stand for them. */
@NullMarked
package dev.livefetch.internal.mapping;

import org.jspecify.annotations.NullMarked;
