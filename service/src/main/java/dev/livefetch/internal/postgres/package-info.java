/** Connections to PostgreSQL. All SQL is in this package and those below it. */
@NullMarked
package dev.livefetch.internal.postgres;

import org.jspecify.annotations.NullMarked;
