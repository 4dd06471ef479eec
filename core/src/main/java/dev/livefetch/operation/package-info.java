/** Data operations: values that describe work on a context. Commands are written with them. */
@NullMarked
package dev.livefetch.operation;

import org.jspecify.annotations.NullMarked;
