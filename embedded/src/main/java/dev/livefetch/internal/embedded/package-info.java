/** A real Kafka and PostgreSQL on loopback, for development and tests. */
@NullMarked
package dev.livefetch.internal.embedded;

import org.jspecify.annotations.NullMarked;
