/** Copies of instances that change sets keep current, and the windows that are cut from them. */
@NullMarked
package dev.livefetch.internal.mirror;

import org.jspecify.annotations.NullMarked;
