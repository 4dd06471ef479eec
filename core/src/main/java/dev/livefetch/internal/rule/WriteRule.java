package dev.livefetch.internal.rule;

import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Syntax;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Lets a role do one thing to the objects of an entity and its descendants.
 *
 * @param before its {@code if}
 * @param after for an update, its {@code if} unless it has one of its own
 * @param only null for every attribute and to-one
 * @param claims those that it reads
 */
record WriteRule(
    Entity entity,
    Verb verb,
    @Nullable Syntax before,
    @Nullable Syntax after,
    Map<Property, RuleValue> set,
    @Nullable Set<Property> only,
    Set<String> claims) {
  boolean covers(Verb wanted, Entity named) {
    return verb == wanted && named.isA(entity);
  }

  /** A property in {@code set} may be given too, if with the same value. */
  boolean lets(Edits.Field field, Property property) {
    if (set.containsKey(property)) {
      return field == Edits.Field.VALUES;
    }
    return only == null ? property.slot() >= 0 : only.contains(property);
  }
}
