/** The livefetch command. */
@NullMarked
package dev.livefetch.internal.cli;

import org.jspecify.annotations.NullMarked;
