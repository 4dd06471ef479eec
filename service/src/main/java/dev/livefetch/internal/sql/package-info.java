/** How a model, its values and its predicates are written in PostgreSQL's SQL. */
@NullMarked
package dev.livefetch.internal.sql;

import org.jspecify.annotations.NullMarked;
