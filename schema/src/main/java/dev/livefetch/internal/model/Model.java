package dev.livefetch.internal.model;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.text.Suggestion;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The entities, stored requests, views, roles and sources of one deployment. Immutable once loaded.
 *
 * @param entities parents come before their children
 * @param erasureWithin how long the topics may still hold an erased value, or null for any time
 */
public record Model(
    String name,
    Map<String, Entity> entities,
    Map<String, Declaration> requests,
    Map<String, Declaration> views,
    Map<String, Declaration> roles,
    Map<String, Declaration> sources,
    @Nullable Duration erasureWithin) {
  public Model withViews(Map<String, Declaration> others) {
    return new Model(name, entities, requests, others, roles, sources, erasureWithin);
  }

  public Entity entity(String name) {
    Entity entity = entities.get(name);
    if (entity == null) {
      throw Code.UNKNOWN_ENTITY.at(
          "entity",
          "the model has no entity "
              + quote(name)
              + "."
              + Suggestion.among(entities.keySet(), name));
    }
    return entity;
  }

  /** The {@link Declaration#misreadings()} of all its views. */
  public List<String> misreadings() {
    return views.values().stream().flatMap(view -> view.misreadings().stream()).toList();
  }

  public List<Entity> roots() {
    return entities.values().stream().filter(entity -> entity.parent() == null).toList();
  }

  /** Returns the side of each many-to-many relationship that its links are stored under. */
  public List<Relationship> linkOwners() {
    return entities.values().stream()
        .flatMap(entity -> entity.relationships().stream().filter(side -> side.owner() == entity))
        .filter(Relationship::ownsLinks)
        .toList();
  }
}
