/** Records on their way from PostgreSQL to Kafka, exactly once. */
@NullMarked
package dev.livefetch.internal.outbox;

import org.jspecify.annotations.NullMarked;
