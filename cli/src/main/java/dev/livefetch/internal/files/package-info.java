/** Reads files as people save them. */
@NullMarked
package dev.livefetch.internal.files;

import org.jspecify.annotations.NullMarked;
