package dev.livefetch.internal.view;

import org.jspecify.annotations.Nullable;

/**
 * Where a row sorts.
 *
 * @param section the prefix that the keys of its section share; empty in a view without sections
 */
record Position(byte[] key, byte[] section, @Nullable Object sectionName) {}
