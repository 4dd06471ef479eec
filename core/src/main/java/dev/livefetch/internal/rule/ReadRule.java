package dev.livefetch.internal.rule;

import dev.livefetch.internal.predicate.Claims;
import dev.livefetch.internal.view.View;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Opens one view or stored request to a role.
 *
 * @param bind the variables that the caller cannot choose
 * @param requirement a family, whose instance for the caller must have an object
 */
record ReadRule(Map<String, RuleValue> bind, @Nullable View requirement) {
  /** Those that it reads. */
  Stream<String> claims() {
    return Stream.concat(
            bind.values().stream().map(RuleValue::claim),
            Stream.ofNullable(requirement)
                .flatMap(family -> family.variables().stream())
                .map(variable -> Claims.named(variable.name())))
        .filter(Objects::nonNull);
  }
}
