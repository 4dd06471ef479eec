/**
 * Views: lists that are kept current change by change, and the change sets that describe each step.
 */
@NullMarked
package dev.livefetch.internal.view;

import org.jspecify.annotations.NullMarked;
