/** The log, the outcomes of mutations, and the index that finds both. */
@NullMarked
package dev.livefetch.internal.postgres.log;

import org.jspecify.annotations.NullMarked;
