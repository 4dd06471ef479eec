/** Kafka clients, topics, and the reading and writing that HTTP requests need. */
@NullMarked
package dev.livefetch.internal.kafka;

import org.jspecify.annotations.NullMarked;
