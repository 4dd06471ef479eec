package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.Regex;
import dev.livefetch.internal.value.ValueType;
import java.util.List;
import java.util.Set;

/** A checked predicate. It is true or false of every object, never unknown. */
public sealed interface Condition extends Term {
  enum Kind {
    ALL,
    ANY,
    NOT,
    COMPARE,
    ONE_OF,
    TEXT,
    MATCHES,
    EXISTS
  }

  Kind kind();

  static Condition always() {
    return new All(List.of());
  }

  static Condition never() {
    return new Any(List.of());
  }

  /** That a boolean is true, in the form that an index can serve. */
  static Condition isTrue(Expression flag) {
    if (flag instanceof Expression.Choice choice
        && choice.equals(Expression.Choice.of(choice.test()))) {
      return choice.test();
    }
    return new Compare(Relation.EQUAL, flag, new Expression.Constant(true, ValueType.BOOLEAN));
  }

  enum Relation {
    EQUAL,
    LESS,
    AT_MOST,
    GREATER,
    AT_LEAST;

    boolean holds(int order) {
      return switch (this) {
        case EQUAL -> order == 0;
        case LESS -> order < 0;
        case AT_MOST -> order <= 0;
        case GREATER -> order > 0;
        case AT_LEAST -> order >= 0;
      };
    }
  }

  enum Search {
    PREFIX,
    SUFFIX,
    PART,
    WILDCARDS
  }

  record All(List<Condition> parts) implements Condition {
    @Override
    public Kind kind() {
      return Kind.ALL;
    }
  }

  record Any(List<Condition> parts) implements Condition {
    @Override
    public Kind kind() {
      return Kind.ANY;
    }
  }

  record Not(Condition part) implements Condition {
    @Override
    public Kind kind() {
      return Kind.NOT;
    }

    @Override
    public List<Term> parts() {
      return List.of(part);
    }
  }

  /** Nil equals nil, and is in no other relation to anything. */
  record Compare(Relation relation, Expression left, Expression right) implements Condition {
    @Override
    public Kind kind() {
      return Kind.COMPARE;
    }

    @Override
    public List<Term> parts() {
      return List.of(left, right);
    }
  }

  /** The values are canonical, of the expression's type, and never nil. */
  record OneOf(Expression value, Set<Object> values) implements Condition {
    @Override
    public Kind kind() {
      return Kind.ONE_OF;
    }

    @Override
    public List<Term> parts() {
      return List.of(value);
    }
  }

  record Text(Search search, Expression text, Expression pattern) implements Condition {
    @Override
    public Kind kind() {
      return Kind.TEXT;
    }

    @Override
    public List<Term> parts() {
      return List.of(text, pattern);
    }
  }

  record Matches(Expression text, Regex regex) implements Condition {
    @Override
    public Kind kind() {
      return Kind.MATCHES;
    }

    @Override
    public List<Term> parts() {
      return List.of(text);
    }

    /** A view's meaning is compared as text, and a pattern prints without its flag. */
    @Override
    public String toString() {
      return text + (regex.ignoresCase() ? " MATCHES[c] " : " MATCHES ") + regex;
    }
  }

  /** True when the count is above zero. */
  record Exists(Expression.Aggregate count) implements Condition {
    @Override
    public Kind kind() {
      return Kind.EXISTS;
    }

    @Override
    public List<Term> parts() {
      return List.of(count);
    }
  }

  default List<Condition> conjuncts() {
    return this instanceof All all
        ? all.parts().stream().flatMap(part -> part.conjuncts().stream()).toList()
        : List.of(this);
  }

  default Condition and(Condition other) {
    return new All(List.of(this, other));
  }
}
