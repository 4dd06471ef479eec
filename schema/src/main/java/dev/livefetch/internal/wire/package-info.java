/** Topic names, headers and the parts of messages that the service and clients share. */
@NullMarked
package dev.livefetch.internal.wire;

import org.jspecify.annotations.NullMarked;
