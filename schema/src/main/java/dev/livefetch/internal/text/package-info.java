/** Rules for text, and how it is shown in messages. */
@NullMarked
package dev.livefetch.internal.text;

import org.jspecify.annotations.NullMarked;
