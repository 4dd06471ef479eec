/** Roles: reads and checks their rules, and decides what an end user may read and write. */
@NullMarked
package dev.livefetch.internal.rule;

import org.jspecify.annotations.NullMarked;
