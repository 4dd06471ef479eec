/** The attribute types: what each accepts, and how its values compare. */
@NullMarked
package dev.livefetch.internal.value;

import org.jspecify.annotations.NullMarked;
