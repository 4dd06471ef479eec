package dev.livefetch.internal.source;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Folding;
import java.util.Optional;
import java.util.function.Predicate;

/** Finds the property that a column's name stands for, whatever its case, spacing and accents. */
public final class ColumnNames {
  private ColumnNames() {}

  /** The closest spelling wins. */
  public static Optional<Property> property(Entity entity, String column) {
    return Optional.ofNullable(entity.find(column))
        .or(() -> first(entity, property -> plain(property.name()).equals(plain(column))))
        .or(() -> first(entity, property -> spells(column, property.name(), property)));
  }

  /** A relationship also answers to a name with "id" after it. */
  static boolean spells(String column, String name, Property property) {
    return plain(column).equals(plain(name))
        || (property instanceof Relationship && plain(column).equals(plain(name) + "id"));
  }

  /** What two spellings of one name have in common. */
  public static String plain(String name) {
    return Folding.CD.fold(name).replaceAll("[^\\p{L}\\p{N}]", "");
  }

  private static Optional<Property> first(Entity entity, Predicate<Property> test) {
    return entity.propertyNames().stream().map(entity::property).filter(test).findFirst();
  }
}
