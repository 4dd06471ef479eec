package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelFaults;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.Binder;
import dev.livefetch.internal.predicate.Claims;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Hints;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Parser;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads one role, and checks its rules against the model. It goes on past each fault. */
record RoleReader(Model model, Declaration declaration, Limits limits, ModelFaults faults) {
  private static final List<String> SECTIONS = List.of("views", "requests", "commands", "entities");

  private static final Pattern QUOTED_CLAIM = Pattern.compile("['\"]\\$auth\\.");

  /** A map in the role, with its place. */
  private record Part(String path, Fields fields) {
    String pathOf(String name) {
      return path.isEmpty() ? name : path + "." + name;
    }
  }

  Role read() {
    Part role = new Part("", new Fields(declaration.fields(), "a role", Code.INVALID_REQUEST));
    allow(role, SECTIONS);
    Set<String> commands = new LinkedHashSet<>();
    at("commands", () -> commands.addAll(role.fields().strings("commands")));
    List<WriteRule> writes = new ArrayList<>();
    inside(
        role,
        "entities",
        entities -> each(entities, (name, verbs) -> writes(model.entity(name), verbs, writes)));
    return new Role(
        declaration.name(), lists(role, "views"), lists(role, "requests"), commands, writes);
  }

  /**
   * Compares the role with the model's views and stored requests.
   *
   * @param open hears of each list with variables that its rule leaves to the caller
   */
  void checkLists(Role role, Consumer<String> open) {
    role.views()
        .forEach(
            (name, rule) ->
                at(
                    "views." + name,
                    () -> tellOpen("view", name, rule, checkView(name, rule), open)));
    role.requests()
        .forEach(
            (name, rule) ->
                at(
                    "requests." + name,
                    () -> tellOpen("request", name, rule, checkRequest(name, rule), open)));
  }

  private void tellOpen(
      String kind, String name, ReadRule rule, Set<String> variables, Consumer<String> open) {
    Set<String> free = new TreeSet<>(variables);
    free.removeAll(rule.bind().keySet());
    variablesOf(rule).forEach(variable -> free.remove(variable.name()));
    if (!free.isEmpty()) {
      open.accept(
          "The role "
              + quote(declaration.name())
              + " can read the "
              + kind
              + " "
              + quote(name)
              + " for any $"
              + String.join(" and $", free)
              + ".");
    }
  }

  private Map<String, ReadRule> lists(Part role, String section) {
    Map<String, ReadRule> rules = new LinkedHashMap<>();
    inside(role, section, lists -> each(lists, (name, rule) -> rules.put(name, readRule(rule))));
    return rules;
  }

  private ReadRule readRule(Part rule) {
    allow(rule, List.of("bind", "require"));
    Map<String, RuleValue> bind = new LinkedHashMap<>();
    inside(
        rule,
        "bind",
        values ->
            eachValue(
                values,
                (name, value) -> {
                  if (value.claim() == null && value.constant() == null) {
                    throw Code.INVALID_REQUEST.because("a variable is never nil");
                  }
                  bind.put(name, value);
                }));
    List<View> requirement = new ArrayList<>();
    inside(
        rule,
        "require",
        require -> {
          allow(require, List.of("entity", "where"));
          requirement.add(
              ViewReader.readRequirement(
                  model,
                  rule.path() + " for " + declaration.name(),
                  require.fields().string("entity"),
                  require.fields().string("where"),
                  limits));
        });
    return new ReadRule(bind, requirement.isEmpty() ? null : requirement.get(0));
  }

  private void writes(Entity entity, Part verbs, List<WriteRule> rules) {
    allow(verbs, Arrays.stream(Verb.values()).map(Verb::text).toList());
    for (Verb verb : Verb.values()) {
      Consumer<Part> reader = rule -> rules.add(writeRule(entity, verb, rule));
      if (verbs.fields().get(verb.text()) instanceof List<?> several) {
        for (int i = 0; i < several.size(); i++) {
          String name = verb.text() + "[" + i + "]";
          inside(
              new Part(
                  verbs.path(),
                  new Fields(
                      Collections.singletonMap(name, several.get(i)),
                      "a rule",
                      Code.INVALID_REQUEST)),
              name,
              reader);
        }
      } else {
        inside(verbs, verb.text(), reader);
      }
    }
  }

  private WriteRule writeRule(Entity entity, Verb verb, Part rule) {
    allow(rule, verb.writes() ? List.of("if", "after", "set", "only") : List.of("if"));
    Set<String> claims = new TreeSet<>();
    Syntax before = predicate(entity, rule, "if", claims);
    Syntax after = predicate(entity, rule, "after", claims);
    Map<Property, RuleValue> set = new LinkedHashMap<>();
    inside(
        rule,
        "set",
        values ->
            eachValue(
                values,
                (name, value) -> {
                  if (name.equals("id")) {
                    throw Code.INVALID_REQUEST.because(
                        "the caller gives the id. Test it instead, as in if: id == $auth.sub");
                  }
                  Property property = Edits.stored(entity, entity.property(name).name());
                  if (value.claim() == null) {
                    checkConstant(entity, property, value.constant());
                  } else {
                    claims.add(value.claim());
                  }
                  set.put(property, value);
                }));
    Set<Property> only = rule.fields().all().containsKey("only") ? new LinkedHashSet<>() : null;
    if (only != null) {
      at(
          rule.pathOf("only"),
          () -> only.addAll(FaultList.map(rule.fields().strings("only"), entity::property)));
    }
    return new WriteRule(
        entity,
        verb,
        before,
        after == null && verb == Verb.UPDATE ? before : after,
        set,
        only,
        claims);
  }

  private void checkConstant(Entity entity, Property property, @Nullable Object constant) {
    Object value = new Edits(entity, limits).put(Edits.Field.VALUES, property, constant);
    String breach =
        value != null && property instanceof Attribute attribute
            ? attribute.bounds().breach(value)
            : null;
    if (breach != null || (value == null && !property.optional())) {
      throw Code.INVALID_VALUE.because(property + " " + requireNonNullElse(breach, "is required"));
    }
  }

  /** An empty one is a fault, since it would let everything pass. */
  private @Nullable Syntax predicate(Entity entity, Part rule, String field, Set<String> claims) {
    List<Syntax> checked = new ArrayList<>();
    if (rule.fields().all().containsKey(field)) {
      at(
          rule.pathOf(field),
          () -> {
            Object written = rule.fields().get(field);
            if (written == null) {
              throw Code.INVALID_REQUEST.because(
                  "this is empty. Write a predicate, or leave it out.");
            }
            String text =
                written instanceof Boolean ? written.toString() : rule.fields().string(field);
            Optional.ofNullable(Hints.onWildcards(text))
                .ifPresent(hint -> warn(rule.pathOf(field), hint));
            if (QUOTED_CLAIM.matcher(text).find()) {
              warn(
                  rule.pathOf(field),
                  "a claim in quotes is plain text. Write it without them, as in $auth.sub.");
            }
            Syntax syntax = Claims.asVariables(Parser.parse(text, limits));
            Binder.bind(
                syntax,
                entity,
                Names.current(model),
                variable -> unbound(variable, claims),
                limits,
                new WorkBudget(limits),
                Misreadings.REFUSED);
            checked.add(syntax);
          });
    }
    return checked.isEmpty() ? null : checked.get(0);
  }

  private static Object unbound(Syntax.Variable variable, Set<String> claims) {
    String claim = Claims.named(variable.name());
    if (claim == null) {
      throw Syntax.fault(
          variable.column(),
          "$"
              + variable.name()
              + " has no value here. A rule for writing can use claims, such as $auth.sub.");
    }
    claims.add(claim);
    return Variables.UNBOUND;
  }

  /** Returns its variables. */
  private Set<String> checkView(String name, ReadRule rule) {
    Declaration declared = declared("view", name, model.views());
    View view;
    try {
      view = ViewReader.readStored(model, declared, 0, limits);
    } catch (RejectedException reportedWithTheView) {
      return Set.of();
    }
    Map<String, ValueType> types = new TreeMap<>();
    view.variables().forEach(variable -> types.put(variable.name(), variable.type()));
    checkVariables("views." + name, rule, types.keySet());
    rule.bind()
        .forEach(
            (variable, value) -> {
              ValueType type = types.get(variable);
              if (type != null && value.constant() != null) {
                at(
                    "views." + name + ".bind." + variable,
                    () -> ReadAccess.convert(variable, type, value.constant(), limits));
              }
            });
    for (Expression.Parameter used : variablesOf(rule)) {
      ValueType type = types.getOrDefault(used.name(), used.type());
      if (type != used.type()) {
        fault(
            "views." + name + ".require",
            "$"
                + used.name()
                + " is "
                + used.type().description()
                + " here, but "
                + type.description()
                + " in the view");
      }
    }
    return types.keySet();
  }

  /** Returns its variables. */
  private Set<String> checkRequest(String name, ReadRule rule) {
    Declaration declared = declared("request", name, model.requests());
    Set<String> variables;
    try {
      variables = RequestReader.check(model, declared, limits);
    } catch (RejectedException reportedWithTheRequest) {
      return Set.of();
    }
    checkVariables("requests." + name, rule, variables);
    return variables;
  }

  private static Declaration declared(String kind, String name, Map<String, Declaration> all) {
    Declaration found = all.get(name);
    if (found == null) {
      throw Code.INVALID_REQUEST.because(
          "the model has no "
              + kind
              + " "
              + quote(name)
              + "."
              + Suggestion.among(all.keySet(), name));
    }
    return found;
  }

  private void checkVariables(String path, ReadRule rule, Set<String> known) {
    Map<String, String> used = new LinkedHashMap<>();
    variablesOf(rule).forEach(variable -> used.put(variable.name(), path + ".require"));
    rule.bind().keySet().forEach(name -> used.put(name, path + ".bind." + name));
    used.forEach(
        (name, place) -> {
          if (!known.contains(name)) {
            fault(
                place,
                "the list has no variable " + quote(name) + "." + Suggestion.among(known, name));
          }
        });
  }

  /** Those of its requirement that are no claims. */
  private static List<Expression.Parameter> variablesOf(ReadRule rule) {
    return Stream.ofNullable(rule.requirement())
        .flatMap(requirement -> requirement.variables().stream())
        .filter(variable -> Claims.named(variable.name()) == null)
        .toList();
  }

  private void allow(Part part, List<String> known) {
    part.fields().all().keySet().stream()
        .filter(name -> !known.contains(name))
        .forEach(
            name ->
                fault(
                    part.pathOf(name),
                    "there is no such option here." + Suggestion.among(known, name)));
  }

  /**
   * Reads a map, if the part has the name. An empty value is no map, so that nothing is opened by a
   * slip.
   */
  private void inside(Part part, String name, Consumer<Part> reader) {
    if (part.fields().all().containsKey(name)) {
      at(
          part.pathOf(name),
          () -> {
            if (!(part.fields().get(name) instanceof Map)) {
              throw Code.INVALID_REQUEST.because(
                  "this must be a map, got "
                      + quote(part.fields().get(name))
                      + ". Write {} for a rule with no conditions, and leave out what is not allowed.");
            }
            reader.accept(new Part(part.pathOf(name), part.fields().object(name)));
          });
    }
  }

  private void each(Part part, BiConsumer<String, Part> reader) {
    part.fields()
        .all()
        .keySet()
        .forEach(name -> inside(part, name, inner -> reader.accept(name, inner)));
  }

  private void eachValue(Part part, BiConsumer<String, RuleValue> reader) {
    part.fields()
        .all()
        .forEach(
            (name, value) -> {
              if (value instanceof String text && text.startsWith("auth.")) {
                warn(
                    part.pathOf(name),
                    quote(text)
                        + " is plain text. For the claim, write "
                        + quote("$" + text)
                        + ".");
              }
              at(part.pathOf(name), () -> reader.accept(name, RuleValue.read(value)));
            });
  }

  private void at(String path, Runnable check) {
    try {
      check.run();
    } catch (RejectedException e) {
      FaultList.listedBy(e).forEach(listed -> fault(path, listed.message()));
    }
  }

  private void fault(String path, String cause) {
    faults.add(declaration.lineOf(path), subject(path) + cause);
  }

  private void warn(String path, String cause) {
    faults.warn(declaration.lineOf(path), subject(path) + cause);
  }

  private String subject(String path) {
    return "role " + quote(declaration.name()) + ", " + path + ": ";
  }
}
