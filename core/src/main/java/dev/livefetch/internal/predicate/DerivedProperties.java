package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Replaces derived properties with their expressions, so that nothing after binding knows of them.
 * It checks each one once. Not thread-safe.
 */
public final class DerivedProperties {
  private static final int MAX_DEPTH = 16;

  /** A short model could otherwise stand for a huge expression. */
  private static final int MAX_TERMS = 1000;

  private final Names names;
  private final Map<Derived, Expression> checked = new HashMap<>(2);
  private final Map<Derived, RejectedException> refused = new HashMap<>(2);
  private final List<Derived> open = new ArrayList<>();

  public DerivedProperties(Model model) {
    this.names = Names.current(model);
  }

  /** Its value for the object under test. A fault gives a column of the property's own text. */
  public Expression expression(Derived derived) {
    if (open.contains(derived)) {
      throw Code.INVALID_PREDICATE.because(
          "it depends on itself: "
              + Stream.concat(open.stream().skip(open.indexOf(derived)), Stream.of(derived))
                  .map(Derived::toString)
                  .collect(joining(" reads ")));
    } else if (open.size() == MAX_DEPTH) {
      throw Code.TOO_LARGE.because(
          "derived properties can build on each other up to " + MAX_DEPTH + " deep");
    }
    if (!checked.containsKey(derived) && !refused.containsKey(derived)) {
      open.add(derived);
      try {
        checked.put(derived, bind(derived));
      } catch (RejectedException e) {
        refused.put(derived, e);
      } finally {
        open.remove(derived);
      }
    }
    RejectedException fault = refused.get(derived);
    if (fault != null) {
      throw fault;
    }
    return requireNonNull(checked.get(derived));
  }

  /**
   * Its value for the object that the hops lead to, which is nil if they lead nowhere.
   *
   * @param free the lowest scope number that is not in use
   */
  Expression at(Derived derived, int scope, List<Relationship> hops, int free, int column) {
    Expression own;
    try {
      own = expression(derived);
    } catch (RejectedException e) {
      Rejection first = FaultList.listedBy(e).get(0);
      throw first.column() == null && !open.isEmpty()
          ? e
          : Syntax.fault(column, "the derived property " + derived + " has a fault of its own");
    }
    Expression moved =
        new Rescoping(
                number -> number == 0 ? scope : number + free - 1,
                rest -> Stream.concat(hops.stream(), rest.stream()).toList())
            .of(own);
    if (hops.isEmpty() || isNilWithoutItsObject(own)) {
      return moved;
    }
    Condition missing =
        new Condition.Compare(
            Condition.Relation.EQUAL,
            Expression.Path.idOf(scope, hops),
            new Expression.Constant(null, ValueType.STRING));
    return nilUnless(new Condition.Not(missing), moved);
  }

  /** A listed order stays outermost, where a sort looks for it. */
  private static Expression nilUnless(Condition test, Expression value) {
    if (value instanceof Expression.Call call && call.function() == Expression.Function.SORTED_AS) {
      List<Expression> arguments = new ArrayList<>(call.arguments());
      arguments.set(0, nilUnless(test, arguments.get(0)));
      return new Expression.Call(call.function(), List.copyOf(arguments));
    }
    return new Expression.Choice(test, value, new Expression.Constant(null, value.type()));
  }

  private Expression bind(Derived derived) {
    Expression value =
        Binder.value(
            Parser.parse(derived.text(), Limits.DEFAULT),
            new KeyPaths.Scope(0, derived.owner(), names, this),
            variable -> {
              throw Syntax.fault(variable.column(), "a derived property can have no variable");
            });
    if (!derived.sortAs().isEmpty()) {
      value = ListedOrder.of(derived.sortAs(), value);
    }
    if (value.flatten().count() > MAX_TERMS) {
      throw Code.TOO_LARGE.because(
          derived
              + " comes to more than "
              + MAX_TERMS
              + " terms, with the derived properties that it reads");
    }
    return value;
  }

  /** Whether it is sure to be nil when every path that it reads leads nowhere. */
  static boolean isNilWithoutItsObject(Expression value) {
    return switch (value.kind()) {
      case PATH, AGGREGATE -> true;
      case ARITHMETIC, AS_DECIMAL, FOLDED, COLLATED, SHIFT, PERIOD ->
          value.parts().stream().anyMatch(part -> isNilWithoutItsObject((Expression) part));
      case CALL ->
          ((Expression.Call) value).function() != Expression.Function.COALESCE
              && isNilWithoutItsObject(((Expression.Call) value).arguments().get(0));
      case CHOICE -> isGuarded((Expression.Choice) value);
      case CONSTANT, PARAMETER, GROUP_TOTAL, CHILD, NOW -> false;
    };
  }

  /** Whether it has the form that {@link #at} gives. */
  private static boolean isGuarded(Expression.Choice choice) {
    return choice.ifFalse() instanceof Expression.Constant otherwise
        && otherwise.value() == null
        && choice.test() instanceof Condition.Not not
        && not.part() instanceof Condition.Compare missing
        && missing.relation() == Condition.Relation.EQUAL
        && missing.left() instanceof Expression.Path
        && missing.right() instanceof Expression.Constant nil
        && nil.value() == null;
  }
}
