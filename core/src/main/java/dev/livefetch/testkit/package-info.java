/** Runs commands and views in memory, with no servers. */
@NullMarked
package dev.livefetch.testkit;

import org.jspecify.annotations.NullMarked;
