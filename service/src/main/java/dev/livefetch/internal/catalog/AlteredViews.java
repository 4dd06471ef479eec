package dev.livefetch.internal.catalog;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Collation;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The views whose lists a migration alters, and which must therefore start a new epoch. */
public record AlteredViews(ModelDiff diff) {
  /** Whether a follower's list would differ from a fresh fetch. A missing value reads as nil. */
  public boolean includes(View view) {
    return altersForms(view.selection().entity(), view.publishesWholeObjects())
        || view.terms().stream().flatMap(Term::flatten).anyMatch(this::altersTerm)
        || (!definitions(diff.old).equals(definitions(diff.next)) && changesMeaning(view));
  }

  /** What a model says that its derived properties stand for, and how its strings sort. */
  private static Set<String> definitions(Model model) {
    Set<String> definitions = new HashSet<>();
    for (Entity entity : model.entities().values()) {
      entity
          .derived()
          .values()
          .forEach(
              derived ->
                  definitions.add(
                      derived + " " + derived.text() + JsonOutput.text(derived.sortAs())));
      for (Property property : entity.stored()) {
        Optional.ofNullable(Collation.of(property))
            .ifPresent(order -> definitions.add(property + " " + order));
      }
    }
    return definitions;
  }

  /** The same words can come to stand for another expression or another order. */
  private boolean changesMeaning(View view) {
    try {
      return !ViewReader.readStored(diff.old, view.declaration(), view.epoch(), Limits.WIDEST)
          .meaning()
          .equals(view.meaning());
    } catch (RejectedException notInTheOldModel) {
      return true;
    }
  }

  /** Whether the entity has other objects than before, or they are published differently. */
  private boolean altersForms(Entity entity, boolean whole) {
    Set<Entity> shown = Set.copyOf(entity.family());
    return diff.entities.entrySet().stream()
        .anyMatch(
            pair ->
                shown.contains(pair.getValue()) != wasA(pair.getKey(), entity)
                    || (shown.contains(pair.getValue())
                        && (!pair.getKey().name().equals(pair.getValue().name())
                            || (whole && reshapes(pair.getKey(), pair.getValue())))));
  }

  private boolean wasA(Entity source, Entity entity) {
    return diff.entities.entrySet().stream()
        .anyMatch(pair -> pair.getValue() == entity && source.isA(pair.getKey()));
  }

  private boolean reshapes(Entity source, Entity entity) {
    return source.stored().stream().anyMatch(earlier -> diff.losing(earlier).contains(source))
        || entity.stored().stream()
            .anyMatch(
                property -> diff.sourceIn(source, property) == null || !diff.isUnchanged(property));
  }

  private boolean altersTerm(Term term) {
    if (term instanceof Expression.Path path) {
      return (path.builtin() == Expression.Builtin.ENTITY
              && diff.entities.entrySet().stream()
                  .anyMatch(pair -> !pair.getKey().name().equals(pair.getValue().name())))
          || Stream.concat(path.hops().stream(), Stream.ofNullable(path.property()))
              .anyMatch(property -> !diff.isUnchanged(property));
    }
    return term instanceof Expression.Aggregate aggregate
        && (!diff.isUnchanged(aggregate.many())
            || (aggregate.element() instanceof Expression.Child child
                && altersForms(aggregate.many().target(), child.properties().isEmpty())));
  }
}
