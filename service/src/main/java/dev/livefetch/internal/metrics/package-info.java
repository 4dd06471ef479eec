/** What operators can see of a running process. */
@NullMarked
package dev.livefetch.internal.metrics;

import org.jspecify.annotations.NullMarked;
