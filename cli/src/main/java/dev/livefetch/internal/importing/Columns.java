package dev.livefetch.internal.importing;

import static dev.livefetch.internal.source.ColumnNames.plain;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.source.ColumnNames;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Matches headers with an entity's properties, whatever their case, spacing and accents. */
public final class Columns {
  private final Entity entity;
  private final @Nullable String idColumn;
  private final Map<String, Property> renamed = new HashMap<>();
  private final Map<String, Optional<Property>> matched = new HashMap<>();
  private final Map<String, Boolean> holdsId = new HashMap<>();

  public Columns(Entity entity, @Nullable String idColumn, Map<String, String> renames) {
    this.entity = entity;
    this.idColumn = idColumn;
    renames.forEach(
        (header, property) -> {
          renamed.putIfAbsent(plain(header), entity.property(property));
          matched.put(header, Optional.of(entity.property(property)));
        });
  }

  Entity entity() {
    return entity;
  }

  @Nullable String idColumn() {
    return idColumn;
  }

  boolean isId(String header) {
    return holdsId.computeIfAbsent(
        header, unused -> plain(header).equals(plain(requireNonNullElse(idColumn, "id"))));
  }

  boolean isKnown(String header) {
    return isId(header) || property(header) != null;
  }

  boolean isDerived(String header) {
    return entity.derived().keySet().stream().anyMatch(name -> plain(name).equals(plain(header)));
  }

  @Nullable Property property(String header) {
    return matched
        .computeIfAbsent(
            header,
            unused ->
                Optional.ofNullable(renamed.get(plain(header)))
                    .or(() -> ColumnNames.property(entity, header)))
        .orElse(null);
  }

  /** Whether the property can name an object of that entity, and so a row of the same file. */
  static boolean leadsTo(Entity entity, Property property) {
    return property instanceof Relationship relationship && entity.isA(relationship.target());
  }
}
