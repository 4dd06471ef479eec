package dev.livefetch.internal.context;

import dev.livefetch.internal.wire.Actor;
import java.time.Instant;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a context knows of the mutation that it works for.
 *
 * @param idsMayBeTaken whether an object can have an id before it is generated
 * @param shown hears of each object whose values an operation gives out
 */
public record Cause(
    String store,
    Instant time,
    @Nullable Actor actor,
    Supplier<String> newIds,
    boolean idsMayBeTaken,
    ShownObjects shown) {}
