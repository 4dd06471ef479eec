/** Java classes for a model. */
@NullMarked
package dev.livefetch.internal.codegen;

import org.jspecify.annotations.NullMarked;
