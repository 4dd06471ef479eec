/** Long work on stored data: verifying, rebuilding, recovering and filling views. */
@NullMarked
package dev.livefetch.internal.maintenance;

import org.jspecify.annotations.NullMarked;
