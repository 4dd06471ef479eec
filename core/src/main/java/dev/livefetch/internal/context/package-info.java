/** Contexts: where operations change objects, under the model's rules, until they are saved. */
@NullMarked
package dev.livefetch.internal.context;

import org.jspecify.annotations.NullMarked;
