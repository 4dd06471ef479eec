package dev.livefetch.internal.context;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import org.jspecify.annotations.Nullable;

/** Converts what a producer or a command gives into what a property holds. */
public final class Inputs {
  private Inputs() {}

  /** Looks up a property that can be given a value. */
  public static Property stored(Entity entity, String name) {
    Property property = entity.property(name);
    if (property.slot() < 0) {
      throw Code.INVALID_VALUE.because(
          property + " is to-many. Change it with \"link\" and \"unlink\".");
    }
    return property;
  }

  public static Property number(Entity entity, String name) {
    Property property = entity.property(name);
    if (!property.type().isNumber()) {
      throw Code.INVALID_VALUE.because(property + " is no number, so nothing can be added to it");
    }
    return property;
  }

  public static Relationship toMany(Entity entity, String name) {
    if (entity.property(name) instanceof Relationship relationship && relationship.many()) {
      return relationship;
    }
    throw Code.INVALID_VALUE.because(
        entity + "." + name + " is no to-many relationship. Set it in \"values\".");
  }

  public static @Nullable Object convert(Property property, @Nullable Object input, Limits limits) {
    if (input == null) {
      return null;
    }
    try {
      return property instanceof Relationship
          ? Ids.id(input, "the id in " + property, limits)
          : property.type().convert(input, limits);
    } catch (ValueType.Mismatch e) {
      throw e.in(property.toString());
    }
  }

  /** Adds to a number. Nil counts as 0. */
  public static Object add(
      Property property, @Nullable Object current, @Nullable Object amount, Limits limits) {
    if (amount == null) {
      throw Code.INVALID_VALUE.because(
          "the amount to add to " + property + " must be a number, got null");
    }
    if (current == null) {
      return amount;
    }
    Object sum =
        current instanceof Double a && amount instanceof Double b && Double.isFinite(a + b)
            ? (Object) (a + b)
            : Values.decimal(current).add(Values.decimal(amount));
    try {
      return property.type().convert(sum, limits);
    } catch (ValueType.Mismatch e) {
      throw e.in("after adding, " + property);
    }
  }
}
