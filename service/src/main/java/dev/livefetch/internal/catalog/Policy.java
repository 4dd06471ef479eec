package dev.livefetch.internal.catalog;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.wire.Fields;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The part of a model that needs no migration and is no view: its roles with the stored requests
 * that they name, its sources, and {@code erasure}. It is kept in the database, so that a process
 * with an earlier file follows what is deployed.
 */
public final class Policy {
  private Policy() {}

  /** Empty for a model that has none. */
  public static Map<String, Object> of(Model model) {
    Map<String, Object> roles = new LinkedHashMap<>();
    Map<String, Object> requests = new TreeMap<>();
    model
        .roles()
        .forEach(
            (name, role) -> {
              roles.put(name, role.fields());
              Fields.of(role.fields())
                  .map("requests")
                  .keySet()
                  .forEach(
                      request ->
                          requests.put(
                              request, requireNonNull(model.requests().get(request)).fields()));
            });
    Map<String, Object> policy = new LinkedHashMap<>();
    if (!roles.isEmpty()) {
      policy.put("roles", roles);
      policy.put("requests", requests);
    }
    if (!model.sources().isEmpty()) {
      Map<String, Object> sources = new LinkedHashMap<>();
      model.sources().forEach((name, source) -> sources.put(name, source.fields()));
      policy.put("sources", sources);
    }
    Optional.ofNullable(model.erasureWithin())
        .ifPresent(within -> policy.put("within", within.toSeconds()));
    return policy;
  }

  /** The model with a stored policy in place of its own. */
  public static Model appliedTo(Model model, String stored) {
    Fields policy = Fields.parse(stored);
    Map<String, Declaration> requests = new LinkedHashMap<>(model.requests());
    requests.putAll(declarations(policy, "requests"));
    return new Model(
        model.name(),
        model.entities(),
        requests,
        model.views(),
        declarations(policy, "roles"),
        declarations(policy, "sources"),
        policy.has("within") ? Duration.ofSeconds(policy.count("within")) : null);
  }

  private static Map<String, Declaration> declarations(Fields policy, String section) {
    Map<String, Declaration> declarations = new LinkedHashMap<>();
    policy
        .map(section)
        .forEach(
            (name, fields) ->
                declarations.put(name, Declaration.of(name, Fields.asMap(fields, name))));
    return declarations;
  }
}
