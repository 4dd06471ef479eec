/** Writes a model, its values and its predicates as SQL. Nothing here runs a statement. */
@NullMarked
package dev.livefetch.internal.postgres.sql;

import org.jspecify.annotations.NullMarked;
