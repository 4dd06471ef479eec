/** Owning partitions of the mutations topic, and the pipeline that runs for each. */
@NullMarked
package dev.livefetch.internal.partition;

import org.jspecify.annotations.NullMarked;
