/** Changes what is deployed, and keeps a process up to date with it. */
@NullMarked
package dev.livefetch.internal.deployment;

import org.jspecify.annotations.NullMarked;
