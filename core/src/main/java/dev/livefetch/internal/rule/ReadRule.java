package dev.livefetch.internal.rule;

import dev.livefetch.internal.view.View;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Opens one view or stored request to a role.
 *
 * @param bind the variables that the caller cannot choose
 * @param requirement a family, whose instance for the caller must have an object
 */
record ReadRule(Map<String, RuleValue> bind, @Nullable View requirement) {}
