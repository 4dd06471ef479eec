/** Turns spreadsheets and JSON files into upserts. */
@NullMarked
package dev.livefetch.internal.importing;

import org.jspecify.annotations.NullMarked;
