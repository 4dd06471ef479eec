package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelFaults;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.wire.Actor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The checked roles of one model. Immutable. */
public final class Rules {
  private static final Set<String> RIGHTS = Set.of("read", "write", "admin");

  private final List<Role> roles;
  private final List<View> requirements;

  private Rules(List<Role> roles) {
    this.roles = roles;
    this.requirements =
        roles.stream()
            .flatMap(
                role ->
                    Stream.concat(
                        role.views().values().stream(), role.requests().values().stream()))
            .map(ReadRule::requirement)
            .filter(Objects::nonNull)
            .toList();
  }

  /** Takes roles that have been checked. Their views need not be those of the model. */
  public static Rules of(Model model) {
    ModelFaults faults = new ModelFaults("the deployed roles");
    List<Role> roles =
        model.roles().values().stream()
            .map(role -> new RoleReader(model, role, Limits.WIDEST, faults).read())
            .toList();
    faults.throwIfAny();
    return new Rules(roles);
  }

  /** Records every fault of the model's roles. */
  public static void check(Model model, Limits limits, ModelFaults faults) {
    for (Declaration role : model.roles().values()) {
      RoleReader reader = new RoleReader(model, role, limits, faults);
      reader.checkLists(reader.read(), open -> {});
      if (!role.name().equals(Actor.SIGNED_IN)
          && role.name().replaceAll("[^A-Za-z]", "").equalsIgnoreCase("signedin")) {
        faults.warn(
            role.line(),
            "only a token that names the role "
                + quote(role.name())
                + " has it. The role of every token is "
                + quote(Actor.SIGNED_IN)
                + ".");
      }
      if (RIGHTS.contains(role.name())) {
        faults.warn(
            role.line(),
            "the role "
                + quote(role.name())
                + " has the name of a right. A token with it also gets that right, to which no rule applies.");
      }
    }
  }

  /** A sentence for each list of a checked model with variables that a role may choose freely. */
  public static List<String> openVariables(Model model, Limits limits) {
    List<String> sentences = new ArrayList<>();
    for (Declaration role : model.roles().values()) {
      RoleReader reader = new RoleReader(model, role, limits, new ModelFaults(model.name()));
      reader.checkLists(reader.read(), sentences::add);
    }
    return sentences;
  }

  /** The families that the writer must watch, so that lists can end. */
  public List<View> requirements() {
    return requirements;
  }

  /** The commands that any role may call. */
  public Set<String> commands() {
    return roles.stream()
        .flatMap(role -> role.commands().stream())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** The variables of the view that any role binds. */
  public Set<String> boundVariables(String view) {
    return roles.stream()
        .flatMap(role -> Stream.ofNullable(role.views().get(view)))
        .flatMap(rule -> rule.bind().keySet().stream())
        .collect(Collectors.toSet());
  }

  /** Whether the actor has any role of the model. */
  public boolean knows(Actor actor) {
    return !rolesOf(actor).isEmpty();
  }

  /** The actor with only the roles and the claims that can matter to a write. */
  public Actor forWriting(Actor actor) {
    List<Role> own = rolesOf(actor);
    Map<String, @Nullable Object> claims = new TreeMap<>();
    own.stream()
        .flatMap(role -> role.writes().stream())
        .flatMap(rule -> rule.claims().stream())
        .filter(path -> !path.equals("sub") && actor.claim(path) != null)
        .forEach(path -> claims.put(path, actor.claim(path)));
    return new Actor(
        actor.subject(), own.stream().map(Role::name).collect(Collectors.toSet()), claims);
  }

  /** In the order of the model's file. */
  List<Role> rolesOf(Actor actor) {
    return roles.stream().filter(role -> actor.has(role.name())).toList();
  }
}
