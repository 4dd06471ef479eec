/** The deployed model and views as values, and the difference of two models. No I/O. */
@NullMarked
package dev.livefetch.internal.catalog;

import org.jspecify.annotations.NullMarked;
