package dev.livefetch.internal.predicate;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.predicate.Condition.Relation;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.Regex;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.Collection;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Checks the operands of one comparison against its operator and each other. */
record Comparisons(Syntax.Comparison syntax, Limits limits, Expansion expansion) {
  Condition of(Syntax.Operator operator, Operand left, Operand right) {
    return switch (operator) {
      case EQUAL -> compare(Relation.EQUAL, left, right);
      case NOT_EQUAL -> new Condition.Not(compare(Relation.EQUAL, left, right));
      case LESS -> compare(Relation.LESS, left, right);
      case AT_MOST -> compare(Relation.AT_MOST, left, right);
      case GREATER -> compare(Relation.GREATER, left, right);
      case AT_LEAST -> compare(Relation.AT_LEAST, left, right);
      case BETWEEN -> between(left, items(right));
      case IN -> in(left, items(right));
      case BEGINSWITH -> search(Condition.Search.PREFIX, left, right);
      case ENDSWITH -> search(Condition.Search.SUFFIX, left, right);
      case CONTAINS -> search(Condition.Search.PART, left, right);
      case LIKE -> search(Condition.Search.WILDCARDS, left, right);
      case MATCHES -> matches(left, right);
    };
  }

  private List<Operand> items(Operand list) {
    if (list instanceof Operand.Given given && Variables.UNBOUND.equals(given.value())) {
      return List.of(list, list);
    }
    if (list instanceof Operand.Given given && given.value() instanceof Collection<?> items) {
      return items.stream()
          .map(
              item ->
                  item instanceof Operand operand
                      ? operand
                      : new Operand.Given(item, given.variable(), list.column()))
          .toList();
    }
    throw Syntax.fault(list.column(), syntax.operator() + " needs a list, such as {1, 2}");
  }

  private Condition between(Operand value, List<Operand> ends) {
    if (ends.size() != 2) {
      throw Syntax.fault(syntax.right().column(), "BETWEEN needs two values, as in {1, 10}");
    }
    return compare(Relation.AT_LEAST, value, ends.get(0))
        .and(compare(Relation.AT_MOST, value, ends.get(1)));
  }

  private Condition in(Operand value, List<Operand> choices) {
    Map<Expression, Set<Object>> constants = new LinkedHashMap<>();
    Set<Condition> parts = new LinkedHashSet<>();
    for (Operand choice : choices) {
      Condition.Compare equal = compare(Relation.EQUAL, value, choice);
      if (!(choice instanceof Operand.Given)
          || !(equal.right() instanceof Expression.Constant constant)
          || constant.value() == null) {
        parts.add(equal);
      } else if (constant.type() == equal.left().type()) {
        constants
            .computeIfAbsent(equal.left(), unused -> new LinkedHashSet<>())
            .add(Values.canonical(constant.value()));
      }
    }
    constants.forEach((expression, values) -> parts.add(new Condition.OneOf(expression, values)));
    return parts.size() == 1 ? parts.iterator().next() : new Condition.Any(List.copyOf(parts));
  }

  private Condition.Compare compare(Relation relation, Operand first, Operand second) {
    if (first instanceof Operand.Elapsed elapsed && second instanceof Operand.Duration duration) {
      return compare(
          relation,
          new Operand.Typed(elapsed.later(), first.column()),
          TimeArithmetic.end(elapsed, duration));
    } else if (first instanceof Operand.Duration duration
        && second instanceof Operand.Elapsed elapsed) {
      return compare(
          relation,
          TimeArithmetic.end(elapsed, duration),
          new Operand.Typed(elapsed.later(), second.column()));
    }
    if (syntax.folding() != Folding.NONE) {
      if (relation != Relation.EQUAL) {
        throw Syntax.fault(
            syntax.column(), "[c] and [d] work on ==, !=, IN and the string operators");
      }
      return new Condition.Compare(relation, folded(first), folded(second));
    }
    Expression left = first.facing(second, limits);
    Expression right = second.facing(first, limits);
    if ((left.type() == ValueType.JSON || right.type() == ValueType.JSON)
        && !(relation == Relation.EQUAL && (first.isNil() || second.isNil()))) {
      throw Syntax.fault(syntax.column(), "JSON is never compared, except with nil");
    }
    if (left.type() == right.type()) {
      return new Condition.Compare(
          relation, TimeFunction.beside(left, right), TimeFunction.beside(right, left));
    }
    if (!left.type().isNumber() || !right.type().isNumber()) {
      throw Syntax.fault(
          syntax.column(),
          "cannot compare "
              + left.type().description()
              + " with "
              + right.type().description()
              + hint(left, right));
    }
    return new Condition.Compare(relation, exact(left), exact(right));
  }

  private String hint(Expression left, Expression right) {
    if (EnumSet.of(left.type(), right.type())
        .equals(EnumSet.of(ValueType.DATE, ValueType.TIMESTAMP))) {
      return ". day(x) gives the date of a timestamp";
    }
    return syntax.right() instanceof Syntax.Calculation
        ? ". Put a date or other text in quotes: '2024-03-31'"
        : "";
  }

  private static Expression exact(Expression number) {
    return number.type() == ValueType.DOUBLE ? new Expression.AsDecimal(number) : number;
  }

  private Condition search(Condition.Search search, Operand text, Operand pattern) {
    checkSize(pattern);
    return new Condition.Text(search, folded(text), folded(pattern));
  }

  /** Folding a pattern would change what its escapes mean, so RE2 itself ignores case. */
  private Condition matches(Operand subject, Operand pattern) {
    checkSize(pattern);
    Folding marks = syntax.folding().ignoresMarks() ? Folding.D : Folding.NONE;
    Expression text = Expression.Folded.of(marks, string(subject));
    if (!(pattern instanceof Operand.Given)) {
      throw Syntax.fault(pattern.column(), "the pattern of MATCHES must be a string or a variable");
    }
    if (!(Expression.Folded.of(marks, string(pattern)) instanceof Expression.Constant constant
        && constant.value() instanceof String source)) {
      return Condition.never();
    }
    try {
      Regex regex = Regex.compile(source, syntax.folding().ignoresCase());
      expansion.add(regex.size());
      return new Condition.Matches(text, regex);
    } catch (IllegalArgumentException e) {
      throw Syntax.fault(pattern.column(), "the pattern " + e.getMessage());
    }
  }

  private void checkSize(Operand pattern) {
    if (pattern instanceof Operand.Given given && given.value() instanceof String text) {
      limits.check(Limit.PREDICATE_BYTES, Unicode.utf8Size(text), "the pattern");
    }
  }

  private Expression folded(Operand operand) {
    return Expression.Folded.of(syntax.folding(), string(operand));
  }

  private Expression string(Operand operand) {
    Expression text = operand.as(ValueType.STRING, limits);
    if (text.type() != ValueType.STRING) {
      throw Syntax.fault(
          operand.column(), "a string is needed here, not " + text.type().description());
    }
    return text;
  }
}
