package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.predicate.Claims;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides which lists an end user may read. A refusal is the same for a list that does not exist.
 */
public record ReadAccess(Rules rules, Actor actor, Limits limits) {
  /** What a caller may give beside the name of a stored request. */
  private static final Set<String> REQUEST_FIELDS =
      Set.of("request", "variables", "store", "batchSize", "after", "minSeq");

  /**
   * What the rules make of a wish to read.
   *
   * @param variables the caller's, with those that a rule binds
   * @param requirements one of these must have an object, unless there are none
   */
  public record Permit(Map<String, ?> variables, List<InstanceKey> requirements) {}

  /** The answer for a list that no rule opens, or whose requirement has no match. */
  public static RejectedException refusal(String kind, String name) {
    return refusal(kind, name, "");
  }

  private static RejectedException refusal(String kind, String name, String hint) {
    return Code.FORBIDDEN.because(
        "no rule lets this token read the "
            + kind
            + " "
            + quote(name)
            + " as it was asked for"
            + hint);
  }

  /** Takes the caller's own rules for the list. */
  private RejectedException refusal(String kind, String name, List<ReadRule> own) {
    return refusal(
        kind,
        name,
        own.isEmpty()
            ? TokenHints.onRoles(rules.rolesOf(actor))
            : TokenHints.onClaims(actor, own.stream().flatMap(ReadRule::claims)));
  }

  /** Takes no view if none has the name. */
  public Permit view(String name, @Nullable View view, String store, Map<String, ?> given) {
    if (view == null) {
      throw refusal("view", name, List.of());
    }
    Map<String, ValueType> types = new HashMap<>();
    view.variables().forEach(variable -> types.put(variable.name(), variable.type()));
    return choose(
        "view",
        name,
        role -> role.views().get(name),
        rule -> {
          Map<String, @Nullable Object> variables =
              bound(
                  rule,
                  given,
                  (variable, value) -> {
                    ValueType type = types.get(variable);
                    return type == null ? null : attempt(variable, type, value);
                  });
          if (variables == null) {
            return null;
          }
          List<Object> values = InstanceKey.of(view, store, variables, limits).values();
          IntStream.range(0, values.size())
              .forEach(i -> variables.put(view.variables().get(i).name(), values.get(i)));
          return permit(rule, store, variables);
        });
  }

  /** Takes the fields of a fetch request, whose store is known by now. */
  public Permit request(Model model, Fields given, String store) {
    if (!(given.get("request") instanceof String name)) {
      throw Code.FORBIDDEN.at(
          "request", "this token can fetch only through a stored request that its roles list");
    }
    given.all().keySet().stream()
        .filter(field -> given.has(field) && !REQUEST_FIELDS.contains(field))
        .findFirst()
        .ifPresent(
            field -> {
              throw Code.FORBIDDEN.at(
                  JsonInput.path(List.of(field)),
                  "this token cannot give " + quote(field) + " with a stored request");
            });
    Map<String, @Nullable Object> wanted = given.map("variables");
    Declaration stored = model.requests().get(name);
    if (stored == null
        || (stored.fields().get("store") != null
            && !store.equals(String.valueOf(stored.fields().get("store"))))) {
      throw refusal("request", name, List.of());
    }
    return choose(
        "request",
        name,
        role -> role.requests().get(name),
        rule -> {
          Map<String, @Nullable Object> variables =
              bound(
                  rule,
                  wanted,
                  (variable, value) -> value instanceof String ? value : JsonOutput.text(value));
          if (variables == null) {
            return null;
          }
          Fields.of(stored.fields())
              .map("variables")
              .forEach(
                  (variable, value) -> {
                    if (!variables.containsKey(variable)) {
                      variables.put(variable, value);
                    }
                  });
          return permit(rule, store, variables);
        });
  }

  static Object convert(String variable, ValueType type, @Nullable Object value, Limits limits) {
    if (value == null) {
      throw Code.INVALID_REQUEST.at("variables." + variable, "$" + variable + " needs a value");
    }
    try {
      return Values.canonical(type.convert(value, limits));
    } catch (ValueType.Mismatch e) {
      throw Faults.at("variables." + variable, e.in("$" + variable));
    }
  }

  /**
   * Roles can bind a variable differently. The first with no requirement decides, or else the
   * first. The caller's own mistake is reported only if no role can go on.
   */
  private Permit choose(
      String kind,
      String name,
      Function<Role, @Nullable ReadRule> ruleOf,
      Function<ReadRule, @Nullable Permit> attempt) {
    List<Permit> permits = new ArrayList<>();
    RejectedException fault = null;
    for (Role role : rules.rolesOf(actor)) {
      ReadRule rule = ruleOf.apply(role);
      try {
        Optional.ofNullable(rule == null ? null : attempt.apply(rule)).ifPresent(permits::add);
      } catch (RejectedException e) {
        fault = e;
      }
    }
    if (permits.isEmpty()) {
      throw fault == null
          ? refusal(
              kind,
              name,
              rules.rolesOf(actor).stream()
                  .flatMap(role -> Stream.ofNullable(ruleOf.apply(role)))
                  .toList())
          : fault;
    }
    // Of a stored request, a role that binds nothing can be left with too few variables.
    int most = permits.stream().mapToInt(permit -> permit.variables().size()).max().orElse(0);
    permits.removeIf(permit -> permit.variables().size() < most);
    Map<String, ?> first = permits.get(0).variables();
    return permits.stream()
        .filter(permit -> permit.requirements().isEmpty())
        .findFirst()
        .orElseGet(
            () ->
                new Permit(
                    first,
                    permits.stream()
                        .filter(permit -> permit.variables().equals(first))
                        .flatMap(permit -> permit.requirements().stream())
                        .toList()));
  }

  /**
   * Returns null if the rule refuses.
   *
   * @param comparable gives equal values for what means the same, and null for what cannot be used
   */
  private @Nullable Map<String, @Nullable Object> bound(
      ReadRule rule,
      Map<String, ?> given,
      BiFunction<String, Object, @Nullable Object> comparable) {
    Map<String, @Nullable Object> variables = new TreeMap<>(given);
    for (Map.Entry<String, RuleValue> binding : rule.bind().entrySet()) {
      Object value = binding.getValue().valueFor(actor);
      Object fixed = value == null ? null : comparable.apply(binding.getKey(), value);
      Object wanted = variables.put(binding.getKey(), value);
      if (fixed == null
          || (wanted != null && !fixed.equals(comparable.apply(binding.getKey(), wanted)))) {
        return null;
      }
    }
    return variables;
  }

  /** Returns null if a claim is missing, or is of the wrong type. */
  private @Nullable Permit permit(
      ReadRule rule, String store, Map<String, @Nullable Object> variables) {
    View requirement = rule.requirement();
    if (requirement == null) {
      return new Permit(variables, List.of());
    }
    List<Object> values = new ArrayList<>();
    for (Expression.Parameter variable : requirement.variables()) {
      String claim = Claims.named(variable.name());
      Object value =
          claim == null
              ? convert(variable.name(), variable.type(), variables.get(variable.name()), limits)
              : attempt(variable.name(), variable.type(), actor.claim(claim));
      if (value == null) {
        return null;
      }
      values.add(value);
    }
    return new Permit(variables, List.of(new InstanceKey(requirement, store, values)));
  }

  private @Nullable Object attempt(String variable, ValueType type, @Nullable Object value) {
    try {
      return convert(variable, type, value, limits);
    } catch (RejectedException e) {
      return null;
    }
  }
}
