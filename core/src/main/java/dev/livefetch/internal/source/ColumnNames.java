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

  /** A relationship also answers to its name with "id" after it. */
  public static Optional<Property> property(Entity entity, String column) {
    String plain = plain(column);
    return Optional.ofNullable(entity.find(column))
        .or(() -> first(entity, property -> plain(property.name()).equals(plain)))
        .or(
            () ->
                first(
                    entity,
                    property ->
                        property instanceof Relationship
                            && plain.equals(plain(property.name()) + "id")));
  }

  /** What two spellings of one name have in common. */
  public static String plain(String name) {
    return Folding.CD.fold(name).replaceAll("[^\\p{L}\\p{N}]", "");
  }

  private static Optional<Property> first(Entity entity, Predicate<Property> test) {
    return entity.propertyNames().stream().map(entity::property).filter(test).findFirst();
  }
}
