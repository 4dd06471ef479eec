/** Who may use the HTTP routes, and for which stores. */
@NullMarked
package dev.livefetch.internal.access;

import org.jspecify.annotations.NullMarked;
