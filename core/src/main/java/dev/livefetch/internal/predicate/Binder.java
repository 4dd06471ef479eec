package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.predicate.KeyPaths.Scope;
import dev.livefetch.internal.predicate.Syntax.Operator;
import dev.livefetch.internal.value.ValueType;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns syntax into a condition, checking every name and type. */
public final class Binder {
  /** What stays the same throughout one predicate. */
  private record Shared(
      Scope root,
      Variables variables,
      Limits limits,
      Expansion expansion,
      Misreadings misreadings) {}

  private final Shared shared;
  private final Map<String, Scope> members;
  private final int freeScope;

  private Binder(Shared shared, Map<String, Scope> members, int freeScope) {
    this.shared = shared;
    this.members = members;
    this.freeScope = freeScope;
  }

  /** A refusal lists every fault. */
  public static Condition bind(
      Syntax syntax,
      Entity entity,
      Names names,
      Variables variables,
      Limits limits,
      WorkMeter meter,
      Misreadings misreadings) {
    Shared shared =
        new Shared(Scope.of(entity, names), variables, limits, new Expansion(meter), misreadings);
    try {
      return new Binder(shared, Map.of(), 1).condition(syntax);
    } catch (RejectedException e) {
      // In a sort or a projection a wrong name has its own code, but not in a predicate.
      throw FaultList.rewrite(
          e,
          fault ->
              Code.UNKNOWN_PROPERTY.describes(fault)
                  ? new Rejection(
                      Code.INVALID_PREDICATE.text(),
                      fault.message(),
                      fault.op(),
                      fault.path(),
                      fault.column())
                  : fault);
    }
  }

  /** Checks the expression of a derived property. */
  static Expression value(Syntax syntax, Scope root, Variables variables) {
    Limits limits = Limits.DEFAULT;
    Shared shared =
        new Shared(
            root, variables, limits, new Expansion(new WorkBudget(limits)), Misreadings.REFUSED);
    Operand value = new Binder(shared, Map.of(), 1).value(syntax);
    return value.as(value.ownType(), limits);
  }

  /** Takes a condition too, as a boolean. */
  Operand value(Syntax syntax) {
    return syntax instanceof Syntax.Junction
            || syntax instanceof Syntax.Negation
            || syntax instanceof Syntax.Comparison
        ? new Operand.Typed(Expression.Choice.of(condition(syntax)), syntax.column())
        : operand(syntax);
  }

  Condition condition(Syntax syntax) {
    if (syntax instanceof Syntax.Junction junction) {
      List<Condition> parts = FaultList.map(junction.parts(), this::condition);
      return junction.all() ? new Condition.All(parts) : new Condition.Any(parts);
    } else if (syntax instanceof Syntax.Negation negation) {
      return new Condition.Not(condition(negation.part()));
    } else if (syntax instanceof Syntax.Comparison comparison) {
      return comparison(comparison);
    } else if (syntax instanceof Syntax.Literal literal
        && literal.value() instanceof Boolean truth) {
      return truth ? Condition.always() : Condition.never();
    } else if (operand(syntax) instanceof Operand.Typed typed
        && typed.expression().type() == ValueType.BOOLEAN) {
      return Condition.isTrue(typed.expression());
    }
    throw Syntax.fault(syntax.column(), "expected a comparison, such as price > 0");
  }

  private Condition comparison(Syntax.Comparison syntax) {
    shared.misreadings().checkLiterals(syntax, this::entitiesInReach, members.keySet());
    Comparisons comparisons = new Comparisons(syntax, shared.limits(), shared.expansion());
    if (syntax.quantifier() != null) {
      boolean all = syntax.quantifier() == Syntax.Quantifier.ALL;
      boolean onLeft = isPlural(syntax.left()) || !isPlural(syntax.right());
      Condition some =
          some(
              onLeft ? syntax.left() : syntax.right(),
              onLeft ? syntax.right() : syntax.left(),
              (member, other) -> {
                Condition test =
                    compare(
                        comparisons,
                        syntax.operator(),
                        onLeft ? member : other,
                        onLeft ? other : member);
                return all ? new Condition.Not(test) : test;
              });
      return syntax.quantifier() == Syntax.Quantifier.ANY ? some : new Condition.Not(some);
    }
    BiFunction<Operand, Operand, Condition> equal =
        (member, other) -> compare(comparisons, Operator.EQUAL, member, other);
    if (syntax.operator() == Operator.IN && isPlural(syntax.right())) {
      return some(syntax.right(), syntax.left(), equal);
    } else if (syntax.operator() == Operator.CONTAINS && isPlural(syntax.left())) {
      return some(syntax.left(), syntax.right(), equal);
    }
    long before = shared.expansion().terms();
    Operand left = operand(syntax.left());
    long leftTerms = shared.expansion().terms() - before;
    Operand right = operand(syntax.right());
    if (right instanceof Operand.Given given && given.value() instanceof Collection<?> items) {
      shared.expansion().add(leftTerms * items.size());
    } else if (syntax.operator() == Operator.BETWEEN) {
      shared.expansion().add(leftTerms);
    }
    return compare(comparisons, syntax.operator(), left, right);
  }

  private Condition compare(
      Comparisons comparisons, Operator operator, Operand left, Operand right) {
    shared.misreadings().checkIds(comparisons.syntax(), left, right);
    return comparisons.of(
        operator,
        isEntityName(right) ? renamed(left) : left,
        isEntityName(left) ? renamed(right) : right);
  }

  private List<Entity> entitiesInReach() {
    return Stream.concat(Stream.of(shared.root()), members.values().stream())
        .map(Scope::entity)
        .toList();
  }

  private static boolean isEntityName(Operand operand) {
    return operand instanceof Operand.Typed typed
        && typed.expression() instanceof Expression.Path path
        && path.builtin() == Expression.Builtin.ENTITY;
  }

  /** Without this, {@code entity != 'Old'} would match every object from the rename on. */
  private Operand renamed(Operand operand) {
    return operand instanceof Operand.Given given
        ? new Operand.Given(renamedValue(given.value()), given.variable(), given.column())
        : operand;
  }

  private @Nullable Object renamedValue(@Nullable Object value) {
    if (value instanceof Collection<?> items) {
      return items.stream().map(this::renamedValue).toList();
    } else if (value instanceof Operand item) {
      return renamed(item);
    }
    return value instanceof String name ? shared.root().names().entityName(name) : value;
  }

  private boolean isPlural(Syntax syntax) {
    return syntax instanceof Syntax.KeyPath path && KeyPaths.isPlural(start(path), path.steps());
  }

  private Condition some(
      Syntax plural, Syntax other, BiFunction<Operand, Operand, Condition> test) {
    if (!isPlural(plural)) {
      throw Syntax.fault(
          plural.column(), "ANY, ALL and NONE need a key path through a to-many relationship");
    }
    Syntax.KeyPath path = (Syntax.KeyPath) plural;
    return KeyPaths.some(
        start(path),
        path.steps(),
        freeScope,
        (member, free) ->
            test.apply(
                read(member, path.column()), new Binder(shared, members, free).operand(other)));
  }

  private Operand operand(Syntax syntax) {
    int column = syntax.column();
    if (syntax instanceof Syntax.Variable variable && !members.containsKey(variable.name())) {
      Object value = shared.variables().valueOf(variable);
      shared.expansion().addValue(value);
      return new Operand.Given(value, variable.name(), column);
    }
    shared.expansion().add(1);
    if (syntax instanceof Syntax.Literal literal) {
      return new Operand.Given(literal.value(), null, column);
    } else if (syntax instanceof Syntax.Variable variable) {
      Scope member = requireNonNull(members.get(variable.name()));
      return new Operand.Typed(Expression.Path.idOf(member.number(), List.of()), column);
    } else if (syntax instanceof Syntax.Items list) {
      return new Operand.Given(list.items().stream().map(this::operand).toList(), null, column);
    } else if (syntax instanceof Syntax.KeyPath path) {
      return read(valueAt(path), column);
    } else if (syntax instanceof Syntax.Subquery subquery) {
      return new Operand.Typed(
          KeyPaths.subquery(
              start(subquery.members()),
              subquery.members(),
              subquery.reduction(),
              freeScope,
              member -> with(subquery.variable(), member).condition(subquery.test())),
          column);
    } else if (syntax instanceof Syntax.Calculation calculation) {
      return calculate(calculation);
    } else if (syntax instanceof Syntax.Call call) {
      return new Functions(call, this, shared.limits()).result();
    }
    throw Syntax.fault(column, "expected a value, found a condition");
  }

  /** A derived property counts as all that it stands for. */
  private Operand read(Expression value, int column) {
    shared.expansion().add(value instanceof Expression.Path ? 0 : value.flatten().count() - 1);
    return new Operand.Typed(value, column);
  }

  private Operand calculate(Syntax.Calculation syntax) {
    Operand left = operand(syntax.left());
    Operand right = operand(syntax.right());
    Operand time = TimeArithmetic.calculate(syntax, left, right, shared.limits());
    if (time != null) {
      return time;
    }
    Expression result = new Expression.Arithmetic(syntax.operator(), number(left), number(right));
    if (Decimals.products(result) > Parser.MAX_PRODUCTS) {
      throw Syntax.fault(
          syntax.column(),
          "with its derived properties, this multiplies and divides more than "
              + Parser.MAX_PRODUCTS
              + " times");
    }
    return new Operand.Typed(result, syntax.column());
  }

  Expression number(Syntax syntax) {
    return number(operand(syntax));
  }

  private Expression number(Operand operand) {
    Expression number = operand.as(ValueType.DECIMAL, shared.limits());
    if (!number.type().isNumber()) {
      throw Syntax.fault(
          operand.column(),
          "arithmetic needs a number, not "
              + number.type().description()
              + (number.type() == ValueType.STRING ? Hints.JOINING : ""));
    }
    return Expression.AsDecimal.of(number);
  }

  private Binder with(String variable, Scope member) {
    Map<String, Scope> inner = new HashMap<>(members);
    inner.put(variable, member);
    return new Binder(shared, inner, member.number() + 1);
  }

  private Scope start(Syntax.KeyPath path) {
    Scope scope = path.variable() == null ? shared.root() : members.get(path.variable());
    if (scope == null) {
      throw Syntax.fault(
          path.column(),
          "a key path can start at $" + path.variable() + " only inside a SUBQUERY that names it");
    }
    return scope;
  }

  /** Inside SUBQUERY, a bare name is the owner's, though SQL would look at the member first. */
  private Expression valueAt(Syntax.KeyPath path) {
    try {
      return KeyPaths.value(start(path), path.steps(), freeScope);
    } catch (RejectedException e) {
      String name = path.variable() == null ? path.steps().get(0).name() : "";
      Entity owner = shared.root().entity();
      throw members.keySet().stream()
          .filter(
              member -> requireNonNull(members.get(member)).entity().propertyNames().contains(name))
          .filter(member -> !owner.propertyNames().contains(name))
          .sorted()
          .findFirst()
          .map(
              member ->
                  "%s has no property %s. Write $%s.%s".formatted(owner, quote(name), member, name))
          .map(cause -> Syntax.fault(path.column(), cause))
          .orElse(e);
    }
  }
}
