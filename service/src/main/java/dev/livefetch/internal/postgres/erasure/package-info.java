/**
 * Takes erased values out of the log and the stored outcomes, and keeps what that needs to find
 * them.
 */
@NullMarked
package dev.livefetch.internal.postgres.erasure;

import org.jspecify.annotations.NullMarked;
