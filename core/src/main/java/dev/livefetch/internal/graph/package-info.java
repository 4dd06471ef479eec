/** Objects and their relationships as immutable values, and layers of changes over them. */
@NullMarked
package dev.livefetch.internal.graph;

import org.jspecify.annotations.NullMarked;
