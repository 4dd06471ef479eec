/** The failures that callers tell apart. */
@NullMarked
package dev.livefetch.internal.error;

import org.jspecify.annotations.NullMarked;
