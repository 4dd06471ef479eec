/** What operators can see of a running instance. */
@NullMarked
package dev.livefetch.internal.metrics;

import org.jspecify.annotations.NullMarked;
