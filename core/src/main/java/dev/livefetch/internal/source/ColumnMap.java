package dev.livefetch.internal.source;

import static dev.livefetch.internal.source.ColumnNames.plain;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which column of a table fills which property of an entity. Not thread-safe. */
final class ColumnMap {
  private final Entity entity;

  /** By each column's plain name. One that is to be left out has none. */
  private final Map<String, Optional<Property>> named = new HashMap<>();

  /** The foreign keys of several columns, each with those columns' plain names. */
  private final Map<Property, List<String>> joined = new LinkedHashMap<>();

  private List<String> lastColumns = List.of();
  private Map<Property, List<String>> lastMatch = Map.of();

  /** Takes a source's {@code columns}. Throws every fault, each with its path. */
  ColumnMap(Entity entity, Map<String, @Nullable Object> columns) {
    this.entity = entity;
    FaultList faults = new FaultList();
    columns.forEach(
        (column, name) ->
            faults.check(
                () -> add(column, Faults.at("columns." + column, () -> target(column, name)))));
    faults.throwIfAny();
  }

  /** Whether {@code columns} says where the property's values come from. */
  boolean names(Property property) {
    return named.containsValue(Optional.of(property)) || joined.containsKey(property);
  }

  /** The column of each property that has one, or the columns of its foreign key. */
  Map<Property, List<String>> match(Set<String> columns) {
    List<String> ordered = List.copyOf(columns);
    if (!ordered.equals(lastColumns)) {
      Map<Property, String> chosen = new LinkedHashMap<>();
      for (String column : ordered) {
        propertyOf(column)
            .ifPresent(
                property ->
                    chosen.merge(
                        property,
                        column,
                        (first, later) ->
                            rank(later, property) > rank(first, property) ? later : first));
      }
      Map<Property, List<String>> match = new LinkedHashMap<>();
      chosen.forEach((property, column) -> match.put(property, List.of(column)));
      joined.forEach(
          (property, parts) -> {
            List<String> found =
                parts.stream()
                    .flatMap(
                        part ->
                            ordered.stream().filter(column -> plain(column).equals(part)).limit(1))
                    .toList();
            if (found.size() == parts.size()) {
              match.put(property, found);
            }
          });
      lastColumns = ordered;
      lastMatch = match;
    }
    return lastMatch;
  }

  private void add(String column, Optional<Property> target) {
    if (target.orElse(null) instanceof Relationship toOne && column.contains("/")) {
      joined.put(toOne, Arrays.stream(column.split("/")).map(ColumnNames::plain).toList());
    } else {
      named.put(plain(column), target);
    }
  }

  private Optional<Property> propertyOf(String column) {
    Optional<Property> given = named.get(plain(column));
    return given != null
        ? given
        : ColumnNames.property(entity, column)
            .or(() -> formerlyNamed(column))
            .filter(property -> property.slot() >= 0 && !names(property));
  }

  private Optional<Property> formerlyNamed(String column) {
    return entity.stored().stream()
        .filter(
            property ->
                property.renamedFrom() != null
                    && ColumnNames.spells(column, property.renamedFrom(), property))
        .findFirst();
  }

  /** Of {@code author} and {@code author_id}, it is the second that holds an id. */
  private static int rank(String column, Property property) {
    if (property instanceof Relationship && !plain(column).equals(plain(property.name()))) {
      return 2;
    }
    return column.equals(property.name()) ? 1 : 0;
  }

  private Optional<Property> target(String column, @Nullable Object name) {
    if (name == null) {
      return Optional.empty();
    } else if (name.equals("id")) {
      throw Code.MALFORMED.because(
          "the id is always the record's key, so leave " + quote(column) + " out of \"columns\"");
    } else if (!(name instanceof String)) {
      throw Code.MALFORMED.because(
          "the column "
              + quote(column)
              + " needs a property's name, or null to leave it out, got "
              + quote(name));
    }
    Property property = entity.property((String) name);
    if (property.slot() < 0) {
      throw Code.MALFORMED.because(
          property
              + " is to-many, so no column can fill it. Fill its inverse, or give a join table an entity of its own.");
    } else if (names(property)) {
      throw Code.MALFORMED.because("two columns fill " + property);
    }
    return Optional.of(property);
  }
}
