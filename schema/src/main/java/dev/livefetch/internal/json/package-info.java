/** JSON as trees of plain Java values. No number passes through a double. */
@NullMarked
package dev.livefetch.internal.json;

import org.jspecify.annotations.NullMarked;
