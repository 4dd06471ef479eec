/** The entries of the outbox and their stored form. */
@NullMarked
package dev.livefetch.internal.outbox;

import org.jspecify.annotations.NullMarked;
