package dev.livefetch.internal.rule;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Binder;
import dev.livefetch.internal.predicate.Claims;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.wire.Actor;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A rule for writing, with one actor's claims in place. */
record BoundRule(
    WriteRule rule,
    @Nullable Condition before,
    @Nullable Condition after,
    Map<Property, @Nullable Object> set) {
  /** Empty if a claim is missing, or is of the wrong type. */
  static Optional<BoundRule> of(WriteRule rule, Actor actor, Model model, Limits limits) {
    if (rule.claims().stream().anyMatch(claim -> actor.claim(claim) == null)) {
      return Optional.empty();
    }
    Function<@Nullable Syntax, @Nullable Condition> bind =
        syntax ->
            syntax == null
                ? null
                : Binder.bind(
                    syntax,
                    rule.entity(),
                    Names.current(model),
                    variable -> actor.claim(requireNonNull(Claims.named(variable.name()))),
                    limits,
                    new WorkBudget(limits),
                    Misreadings.REFUSED);
    try {
      Edits converter = new Edits(rule.entity(), limits);
      Map<Property, @Nullable Object> set = new LinkedHashMap<>();
      rule.set()
          .forEach(
              (property, value) ->
                  set.put(
                      property,
                      converter.put(Edits.Field.VALUES, property, value.valueFor(actor))));
      return Optional.of(
          new BoundRule(rule, bind.apply(rule.before()), bind.apply(rule.after()), set));
    } catch (RejectedException e) {
      return Optional.empty();
    }
  }

  boolean isUnconditional() {
    return before == null && after == null;
  }

  boolean lets(Edits edits) {
    return Arrays.stream(Edits.Field.values())
        .allMatch(
            field ->
                edits.in(field).entrySet().stream()
                    .allMatch(edit -> lets(field, edit.getKey(), edit.getValue())));
  }

  boolean lets(Edits.Field field, Property property, @Nullable Object value) {
    return rule.lets(field, property)
        && (!set.containsKey(property) || Values.same(set.get(property), value));
  }
}
