/** Makes the service's own threads. */
@NullMarked
package dev.livefetch.internal.threads;

import org.jspecify.annotations.NullMarked;
