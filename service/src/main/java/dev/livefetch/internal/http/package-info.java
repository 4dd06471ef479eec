/** The HTTP routes. */
@NullMarked
package dev.livefetch.internal.http;

import org.jspecify.annotations.NullMarked;
