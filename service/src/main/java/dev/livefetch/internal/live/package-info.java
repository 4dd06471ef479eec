/**
 * Serves windows and sockets from mirrors, and moves the lists of a connection together. Start at
 * {@link dev.livefetch.internal.live.LiveLists}. Unless a class says otherwise, its thread owns it.
 */
@NullMarked
package dev.livefetch.internal.live;

import org.jspecify.annotations.NullMarked;
