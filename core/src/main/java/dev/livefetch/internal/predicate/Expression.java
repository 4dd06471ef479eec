package dev.livefetch.internal.predicate;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A typed value of an object. A scope numbers the objects in reach: 0 is the object under test, and
 * each enclosing {@link Aggregate} adds its member.
 */
public sealed interface Expression {
  Path ID = new Path(0, List.of(), null, Builtin.ID);

  ValueType type();

  enum Builtin {
    ID,
    VERSION,
    ENTITY
  }

  enum Reduction {
    COUNT,
    SUM,
    AVG,
    MIN,
    MAX;

    ValueType resultType(Expression element) {
      return this == COUNT
          ? ValueType.INTEGER
          : this == MIN || this == MAX ? element.type() : ValueType.DECIMAL;
    }
  }

  record Constant(@Nullable Object value, ValueType type) implements Expression {}

  /** A variable that has no value yet. */
  record Parameter(String name, ValueType type) implements Expression {}

  /**
   * Follows to-one relationships, then reads a stored property or, if there is none, a built-in.
   */
  record Path(
      int scope, List<Relationship> hops, @Nullable Property property, @Nullable Builtin builtin)
      implements Expression {
    public static Path of(Property property) {
      return new Path(0, List.of(), property, null);
    }

    /** The id of the object that the hops lead to, read without visiting that object. */
    public static Path idOf(int scope, List<Relationship> hops) {
      return hops.isEmpty()
          ? new Path(scope, hops, null, Builtin.ID)
          : new Path(
              scope,
              List.copyOf(hops.subList(0, hops.size() - 1)),
              hops.get(hops.size() - 1),
              null);
    }

    public boolean isId() {
      return builtin == Builtin.ID || property instanceof Relationship;
    }

    @Override
    public ValueType type() {
      return property != null
          ? property.type()
          : builtin == Builtin.VERSION ? ValueType.INTEGER : ValueType.STRING;
    }
  }

  /**
   * Reduces the members of one to-many relationship that pass the filter. Nil elements are skipped.
   *
   * @param owner the id of the object that has the members
   * @param scope the scope of the member in the filter and the element
   */
  record Aggregate(
      Reduction reduction,
      Path owner,
      Relationship many,
      int scope,
      Condition filter,
      Expression element)
      implements Expression {
    @Override
    public ValueType type() {
      return reduction.resultType(element);
    }
  }

  /** Reduces the rows of one group of a fetch. Only the database computes it. */
  record GroupTotal(Reduction reduction, Expression element) implements Expression {
    @Override
    public ValueType type() {
      return reduction.resultType(element);
    }
  }

  record Arithmetic(char sign, Expression left, Expression right) implements Expression {
    @Override
    public ValueType type() {
      return ValueType.DECIMAL;
    }
  }

  /** A number as a decimal, as {@link Decimals#of} gives it. */
  record AsDecimal(Expression number) implements Expression {
    @Override
    public ValueType type() {
      return ValueType.DECIMAL;
    }
  }

  record Folded(Folding folding, Expression text) implements Expression {
    public static Expression of(Folding folding, Expression text) {
      if (folding == Folding.NONE) {
        return text;
      }
      return text instanceof Constant constant && constant.value() instanceof String value
          ? new Constant(folding.fold(value), ValueType.STRING)
          : new Folded(folding, text);
    }

    @Override
    public ValueType type() {
      return ValueType.STRING;
    }
  }
}
