package dev.livefetch.internal.rule;

import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Syntax;
import java.util.List;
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

  /** Whether what it says of one object holds for every other that has had the same id. */
  boolean goesByIdAlone() {
    return entity == entity.root()
        && (before == null
            || before.conjuncts().stream()
                .allMatch(
                    part ->
                        part instanceof Syntax.Comparison test
                            && isIdOrGiven(test.left())
                            && isIdOrGiven(test.right())));
  }

  private static boolean isIdOrGiven(Syntax operand) {
    return operand instanceof Syntax.Variable
        || operand instanceof Syntax.Literal
        || (operand instanceof Syntax.KeyPath path
            && path.steps().stream().map(Syntax.Step::name).toList().equals(List.of("id")));
  }

  /** A property in {@code set} may be given too, if with the same value. */
  boolean lets(Edits.Field field, Property property) {
    if (set.containsKey(property)) {
      return field == Edits.Field.VALUES;
    }
    return only == null ? property.slot() >= 0 : only.contains(property);
  }
}
