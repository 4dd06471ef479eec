/** Puts the parts of an instance together, starts them and stops them. */
@NullMarked
package dev.livefetch.internal.service;

import org.jspecify.annotations.NullMarked;
