/** Turns the records of users' own topics into mutations. It has no state but caches. */
@NullMarked
package dev.livefetch.internal.source;

import org.jspecify.annotations.NullMarked;
