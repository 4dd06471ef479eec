/** The model: entities, their properties, and the declared requests and views. */
@NullMarked
package dev.livefetch.internal.model;

import org.jspecify.annotations.NullMarked;
