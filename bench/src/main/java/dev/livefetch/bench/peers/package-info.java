/** What users would build instead. Each runs in a JVM of its own. */
@NullMarked
package dev.livefetch.bench.peers;

import org.jspecify.annotations.NullMarked;
