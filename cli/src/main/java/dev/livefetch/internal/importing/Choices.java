package dev.livefetch.internal.importing;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the user has settled about values. What is null is worked out.
 *
 * @param verbatimIds ids are taken as they stand, even where a program seems to have changed them
 * @param firstYear starts the hundred years in which a year of two digits falls
 * @param nils with none, the usual spellings count
 */
public record Choices(
    String idPrefix,
    boolean verbatimIds,
    NumberSpelling.@Nullable Mark mark,
    DateSpelling.@Nullable Order order,
    @Nullable Integer firstYear,
    SerialDates.@Nullable Epoch epoch,
    List<String> nils) {}
