/** The client's side of the HTTP routes and the view topics. */
@NullMarked
package dev.livefetch.internal.remote;

import org.jspecify.annotations.NullMarked;
