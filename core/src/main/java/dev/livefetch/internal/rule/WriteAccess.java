package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an end user's roles say of a mutation before any data is read. */
public final class WriteAccess {
  private final Model model;
  private final Actor actor;
  private final List<Role> roles;

  public WriteAccess(Model model, Rules rules, Actor actor) {
    this(model, actor, rules.rolesOf(actor));
  }

  private WriteAccess(Model model, Actor actor, List<Role> roles) {
    this.model = model;
    this.actor = actor;
    this.roles = roles;
  }

  /** The same for each role alone, or nothing if there is only one. */
  public List<WriteAccess> eachRole() {
    return roles.size() < 2
        ? List.of()
        : roles.stream().map(role -> new WriteAccess(model, actor, List.of(role))).toList();
  }

  public void checkCall(Fields operation) {
    String command = operation.string("command");
    if (roles.stream().noneMatch(role -> role.commands().contains(command))) {
      throw Code.FORBIDDEN.at(
          "command", "no rule lets this token call " + quote(command) + TokenHints.onRoles(roles));
    }
  }

  /**
   * Comes before any other check, and answers the same for names that the model lacks.
   *
   * @param verbs what the operation may turn out to do
   */
  public void check(Fields operation, List<Verb> verbs) {
    String name = operation.string("entity");
    String action = verbs.stream().map(Verb::text).collect(joining(" or ")) + " " + quote(name);
    Entity entity = model.entities().get(Names.inMutations(model).entityName(name));
    List<WriteRule> rules =
        entity == null
            ? List.of()
            : verbs.stream().flatMap(verb -> rulesFor(verb, entity).stream()).toList();
    if (entity == null || rules.isEmpty()) {
      throw Code.FORBIDDEN.at(
          "entity", "no rule lets this token " + action + TokenHints.onRoles(roles));
    } else if (operation.has("if")) {
      throw Code.FORBIDDEN.at("if", "this token cannot give an \"if\" of its own");
    }
    for (Edits.Field field : Edits.Field.values()) {
      for (String edited : operation.map(field.text()).keySet()) {
        Property property = find(entity, edited);
        if (property == null || rules.stream().noneMatch(rule -> rule.lets(field, property))) {
          throw Code.FORBIDDEN.at(
              JsonInput.path(List.of(field.text(), edited)),
              "no rule lets this token "
                  + action
                  + " with "
                  + quote(edited)
                  + " in "
                  + quote(field.text()));
        }
      }
    }
  }

  Actor actor() {
    return actor;
  }

  List<WriteRule> rulesFor(Verb verb, Entity entity) {
    return roles.stream()
        .flatMap(role -> role.writes().stream())
        .filter(rule -> rule.covers(verb, entity))
        .toList();
  }

  private static @Nullable Property find(Entity entity, String name) {
    try {
      return entity.propertyOrFormer(name);
    } catch (RejectedException e) {
      return null;
    }
  }
}
