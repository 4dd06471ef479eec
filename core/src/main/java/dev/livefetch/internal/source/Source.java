package dev.livefetch.internal.source;

import java.time.Duration;

/**
 * One of a model's sources.
 *
 * @param maxWait how long a record may wait for other objects
 */
public record Source(String name, String topic, Duration maxWait, Mapping mapping) {}
