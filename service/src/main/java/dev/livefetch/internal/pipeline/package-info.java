/**
 * Group membership, and the session that takes one partition from Kafka through PostgreSQL to
 * Kafka.
 */
@NullMarked
package dev.livefetch.internal.pipeline;

import org.jspecify.annotations.NullMarked;
