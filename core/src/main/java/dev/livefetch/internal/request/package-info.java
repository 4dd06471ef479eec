/** Fetch requests: reading and checking them, and answering them over unsaved changes. */
@NullMarked
package dev.livefetch.internal.request;

import org.jspecify.annotations.NullMarked;
