/** The benchmark's harness: servers, input, timing and checks. */
@NullMarked
package dev.livefetch.bench;

import org.jspecify.annotations.NullMarked;
