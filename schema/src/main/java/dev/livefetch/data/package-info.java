/** Objects, values and rejections, as both commands and clients see them. */
@NullMarked
package dev.livefetch.data;

import org.jspecify.annotations.NullMarked;
