/**
 * Sends mutations, fetches objects and follows views. Start at {@link
 * dev.livefetch.client.Livefetch}.
 */
@NullMarked
package dev.livefetch.client;

import org.jspecify.annotations.NullMarked;
