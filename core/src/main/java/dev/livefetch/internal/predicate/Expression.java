package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A typed value of an object. A scope numbers the objects in reach: 0 is the object under test, and
 * each enclosing {@link Aggregate} adds its member.
 */
public sealed interface Expression extends Term {
  Path ID = Path.of(0, List.of(), Builtin.ID);

  enum Kind {
    CONSTANT,
    PARAMETER,
    PATH,
    AGGREGATE,
    CHILD,
    GROUP_TOTAL,
    ARITHMETIC,
    AS_DECIMAL,
    FOLDED,
    COLLATED,
    CALL,
    CHOICE,
    NOW,
    SHIFT,
    PERIOD
  }

  /** The functions of {@link Call}. Each but {@code COALESCE} gives nil for nil. */
  enum Function {
    LOWERCASE,
    UPPERCASE,
    INITIAL,
    LENGTH,
    ABS,
    ROUND,
    COALESCE,
    /** Gives its first argument. The others are constants, in the order in which it sorts. */
    SORTED_AS
  }

  Kind kind();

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
    MAX,
    /** Of {@link Child} elements. */
    LIST;

    ValueType resultType(Expression element) {
      return switch (this) {
        case COUNT -> ValueType.INTEGER;
        case SUM, AVG -> ValueType.DECIMAL;
        case MIN, MAX, LIST -> element.type();
      };
    }
  }

  record Constant(@Nullable Object value, ValueType type) implements Expression {
    @Override
    public Kind kind() {
      return Kind.CONSTANT;
    }

    @Override
    public List<Term> parts() {
      return List.of();
    }
  }

  /** A variable that has no value yet. */
  record Parameter(String name, ValueType type) implements Expression {
    @Override
    public Kind kind() {
      return Kind.PARAMETER;
    }

    @Override
    public List<Term> parts() {
      return List.of();
    }
  }

  /**
   * Follows to-one relationships, then reads a stored property or, if there is none, a built-in.
   */
  record Path(
      int scope, List<Relationship> hops, @Nullable Property property, @Nullable Builtin builtin)
      implements Expression {
    @Override
    public Kind kind() {
      return Kind.PATH;
    }

    @Override
    public List<Term> parts() {
      return List.of();
    }

    public static Path of(Property property) {
      return of(0, List.of(), property);
    }

    static Path of(int scope, List<Relationship> hops, Property property) {
      return new Path(scope, hops, property, /* builtin= */ null);
    }

    static Path of(int scope, List<Relationship> hops, Builtin builtin) {
      return new Path(scope, hops, /* property= */ null, builtin);
    }

    /** The id of the object that the hops lead to, read without visiting that object. */
    public static Path idOf(int scope, List<Relationship> hops) {
      return hops.isEmpty()
          ? of(scope, hops, Builtin.ID)
          : of(scope, List.copyOf(hops.subList(0, hops.size() - 1)), hops.get(hops.size() - 1));
    }

    public boolean isId() {
      return builtin == Builtin.ID || property instanceof Relationship;
    }

    @Override
    public ValueType type() {
      if (property != null) {
        return property.type();
      }
      return switch (requireNonNull(builtin)) {
        case ID, ENTITY -> ValueType.STRING;
        case VERSION -> ValueType.INTEGER;
      };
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
    /**
     * Whether it reads nothing outside its members, so that its value depends on the owner alone.
     */
    public boolean isSelfContained() {
      return Stream.concat(filter.flatten(), element.flatten())
          .noneMatch(
              term ->
                  term instanceof Parameter || (term instanceof Path path && path.scope() < scope));
    }

    /**
     * Selects those members of an owner that decide a list with a limit, a minimum or a maximum,
     * with the test of the owner first. Gives null for any other aggregate, and where no index
     * could serve.
     */
    public @Nullable Selection deciding(String ownerId) {
      Condition owned =
          new Condition.Compare(
              Condition.Relation.EQUAL,
              Path.idOf(0, List.of(many.inverse())),
              new Constant(ownerId, ValueType.STRING));
      if (many.manyToMany()) {
        return null;
      } else if (element instanceof Child child && child.limit() > 0) {
        return first(owned.and(filter), child.sort(), ChildList.capacity(child.limit()));
      } else if ((reduction != Reduction.MIN && reduction != Reduction.MAX) || !isSelfContained()) {
        return null;
      }
      Rescoping own = Rescoping.to(number -> number == scope ? 0 : number);
      Selection.SortKey key =
          new Selection.SortKey(own.of(element), reduction == Reduction.MAX, /* nilFirst= */ false);
      return first(owned.and(own.of(filter)), List.of(key), 1);
    }

    private Selection first(Condition where, List<Selection.SortKey> sort, long count) {
      return new Selection(
          many.target(), /* subentities= */ true, where, sort, /* offset= */ 0, count);
    }

    /** Whether many objects can ask for the same value, as all the products of one category do. */
    public boolean isShared() {
      return owner.property() != null && isSelfContained();
    }

    @Override
    public Kind kind() {
      return Kind.AGGREGATE;
    }

    @Override
    public List<Term> parts() {
      return List.of(owner, filter, element);
    }

    @Override
    public ValueType type() {
      return reduction.resultType(element);
    }
  }

  /** Reduces the objects of one group, section or list. */
  record GroupTotal(Reduction reduction, Expression element) implements Expression {
    @Override
    public Kind kind() {
      return Kind.GROUP_TOTAL;
    }

    @Override
    public List<Term> parts() {
      return List.of(element);
    }

    @Override
    public ValueType type() {
      return reduction.resultType(element);
    }
  }

  record Arithmetic(ArithmeticOperator operator, Expression left, Expression right)
      implements Expression {
    @Override
    public Kind kind() {
      return Kind.ARITHMETIC;
    }

    @Override
    public List<Term> parts() {
      return List.of(left, right);
    }

    @Override
    public ValueType type() {
      return ValueType.DECIMAL;
    }
  }

  /** A number as a decimal, as {@link Decimals#of} gives it. */
  record AsDecimal(Expression number) implements Expression {
    static Expression of(Expression number) {
      return number.type() == ValueType.DECIMAL ? number : new AsDecimal(number);
    }

    @Override
    public Kind kind() {
      return Kind.AS_DECIMAL;
    }

    @Override
    public List<Term> parts() {
      return List.of(number);
    }

    @Override
    public ValueType type() {
      return ValueType.DECIMAL;
    }
  }

  record Folded(Folding folding, Expression text) implements Expression {
    @Override
    public Kind kind() {
      return Kind.FOLDED;
    }

    @Override
    public List<Term> parts() {
      return List.of(text);
    }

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

  /** Takes its arguments in the types that it works on: numbers as decimals. */
  record Call(Function function, List<Expression> arguments) implements Expression {
    @Override
    public Kind kind() {
      return Kind.CALL;
    }

    @Override
    public List<? extends Term> parts() {
      return arguments;
    }

    @Override
    public ValueType type() {
      return function == Function.LENGTH ? ValueType.INTEGER : arguments.get(0).type();
    }
  }

  /** Both values are of one type. */
  record Choice(Condition test, Expression ifTrue, Expression ifFalse) implements Expression {
    @Override
    public Kind kind() {
      return Kind.CHOICE;
    }

    @Override
    public List<? extends Term> parts() {
      return List.of(test, ifTrue, ifFalse);
    }

    @Override
    public ValueType type() {
      return ifTrue.type();
    }

    /** A condition as a boolean. */
    public static Choice of(Condition test) {
      return new Choice(
          test, new Constant(true, ValueType.BOOLEAN), new Constant(false, ValueType.BOOLEAN));
    }
  }

  /** The time that the {@link Moment} gives the object in that scope. */
  record Now(int scope) implements Expression {
    @Override
    public Kind kind() {
      return Kind.NOW;
    }

    @Override
    public List<? extends Term> parts() {
      return List.of(Path.idOf(scope, List.of()));
    }

    @Override
    public ValueType type() {
      return ValueType.TIMESTAMP;
    }
  }

  /** A timestamp or a date, some seconds later. It is nil outside the years 1 to 9999. */
  record Shift(Expression time, Expression seconds) implements Expression {
    @Override
    public Kind kind() {
      return Kind.SHIFT;
    }

    @Override
    public List<? extends Term> parts() {
      return List.of(time, seconds);
    }

    @Override
    public ValueType type() {
      return time.type();
    }
  }

  /** The first date of the period that a date, or a timestamp in the zone, lies in. */
  record Period(CalendarUnit unit, Expression time, ZoneId zone) implements Expression {
    @Override
    public Kind kind() {
      return Kind.PERIOD;
    }

    @Override
    public List<? extends Term> parts() {
      return List.of(time);
    }

    @Override
    public ValueType type() {
      return ValueType.DATE;
    }
  }

  /** The key by which a property with {@code sortAs} is sorted. */
  record Collated(Collation collation, Expression text) implements Expression {
    @Override
    public Kind kind() {
      return Kind.COLLATED;
    }

    @Override
    public List<? extends Term> parts() {
      return List.of(text);
    }

    @Override
    public ValueType type() {
      return collation.keyType();
    }

    /** What the value is sorted by: its key, or else itself. */
    public static Expression of(Expression value) {
      if (value instanceof Call call && call.function() == Function.SORTED_AS) {
        List<Object> listed =
            call.arguments().stream()
                .skip(1)
                .map(constant -> requireNonNull(((Constant) constant).value()))
                .toList();
        return new Collated(Collation.listing(listed), value);
      }
      Collation collation = value instanceof Path path ? Collation.of(path.property()) : null;
      return collation == null ? value : new Collated(collation, value);
    }
  }

  /**
   * One of the children inside a row. Its aggregate has the scope 0, so the child is the object
   * under test.
   *
   * @param limit 0 for none
   * @param properties none for the whole object
   */
  record Child(List<Selection.SortKey> sort, long limit, List<Projection> properties)
      implements Expression {
    @Override
    public Kind kind() {
      return Kind.CHILD;
    }

    @Override
    public List<? extends Term> parts() {
      return columns();
    }

    @Override
    public ValueType type() {
      return ValueType.JSON;
    }

    /** The sort values, and then what is shown. A whole object changes with its version. */
    public List<Expression> columns() {
      return Stream.concat(
              sort.stream().map(Selection.SortKey::value),
              properties.isEmpty()
                  ? Stream.of(Path.of(0, List.of(), Builtin.VERSION))
                  : Projection.values(properties).stream())
          .toList();
    }
  }
}
