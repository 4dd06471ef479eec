package dev.livefetch.internal.predicate;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A predicate as it was written, before names and types are checked. */
public sealed interface Syntax {
  int column();

  enum Quantifier {
    ANY,
    ALL,
    NONE
  }

  enum Operator {
    EQUAL,
    NOT_EQUAL,
    LESS,
    AT_MOST,
    GREATER,
    AT_LEAST,
    BETWEEN,
    IN,
    BEGINSWITH,
    ENDSWITH,
    CONTAINS,
    LIKE,
    MATCHES
  }

  /** Keeps the token of a string or a number, whose spelling can show what was meant. */
  record Literal(@Nullable Object value, @Nullable Token token, int column) implements Syntax {
    public Literal(@Nullable Object value, int column) {
      this(value, /* token= */ null, column);
    }
  }

  record Variable(String name, int column) implements Syntax {}

  record Step(String name, int column) {}

  /** Starts at a subquery's variable, or else at the object under test. */
  record KeyPath(@Nullable String variable, List<Step> steps, int column) implements Syntax {}

  record Items(List<Syntax> items, int column) implements Syntax {}

  /** Reduces the members that pass the test, by steps such as {@code @sum.price}. */
  record Subquery(KeyPath members, String variable, Syntax test, List<Step> reduction, int column)
      implements Syntax {}

  record Call(Functions.Name function, List<Syntax> arguments, int column) implements Syntax {}

  record Calculation(ArithmeticOperator operator, Syntax left, Syntax right, int column)
      implements Syntax {}

  record Comparison(
      @Nullable Quantifier quantifier,
      Operator operator,
      Folding folding,
      Syntax left,
      Syntax right,
      int column)
      implements Syntax {}

  record Junction(boolean all, List<Syntax> parts, int column) implements Syntax {}

  record Negation(Syntax part, int column) implements Syntax {}

  /** The parts that top-level {@code AND}s join. */
  default List<Syntax> conjuncts() {
    return this instanceof Junction junction && junction.all()
        ? junction.parts().stream().flatMap(part -> part.conjuncts().stream()).toList()
        : List.of(this);
  }

  /** The parts that top-level {@code OR}s join. */
  default List<Syntax> disjuncts() {
    return this instanceof Junction junction && !junction.all()
        ? junction.parts().stream().flatMap(part -> part.disjuncts().stream()).toList()
        : List.of(this);
  }

  static RejectedException fault(int column, String cause) {
    return fault(Code.INVALID_PREDICATE, column, cause);
  }

  static RejectedException fault(Code code, int column, String cause) {
    return new RejectedException(
        new Rejection(
            code.text(),
            "column " + column + ": " + cause,
            /* op= */ null,
            /* path= */ null,
            column));
  }
}
