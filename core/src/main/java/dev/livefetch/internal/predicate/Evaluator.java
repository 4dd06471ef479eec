package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The meaning of predicates and key paths in Java. SQL must give the same. Not thread-safe. */
public final class Evaluator {
  /** What looking at one member costs, in steps of a pattern match. */
  private static final int MEMBER_STEPS = 20;

  private static final int ARITHMETIC_STEPS = 5;
  private static final int MEMBERS_AT_ONCE = 1000;

  /** Knows some aggregates without reading their members. */
  public interface Shortcuts {
    @Nullable Accumulator accumulate(
        Aggregate aggregate, Group.Side members, StoredObject[] scopes);
  }

  private final Graph graph;
  private final Moment moment;
  private final WorkMeter meter;
  private final Shortcuts shortcuts;
  private @Nullable JsonOutput json;

  public Evaluator(Graph graph, Moment moment, WorkMeter meter, Shortcuts shortcuts) {
    this.moment = moment;
    this.graph = graph;
    this.meter = meter;
    this.shortcuts = shortcuts;
  }

  public Evaluator(Graph graph, Moment moment, WorkMeter meter) {
    this(graph, moment, meter, (aggregate, members, scopes) -> null);
  }

  /**
   * One that works a shared aggregate out once for each owner. The graph must not change meanwhile.
   */
  public static Evaluator remembering(Graph graph, Moment moment, WorkMeter meter) {
    SharedAggregates known = new SharedAggregates();
    Evaluator evaluator = new Evaluator(graph, moment, meter, known);
    known.computeWith(evaluator);
    return evaluator;
  }

  public Moment moment() {
    return moment;
  }

  public boolean selects(Selection selection, StoredObject object) {
    return selection.covers(object.entity()) && test(selection.where(), object);
  }

  public boolean test(Condition condition, StoredObject object) {
    return test(condition, new StoredObject[] {object});
  }

  /** A computed decimal has no scale of its own, so it is given in its shortest form. */
  public @Nullable Object[] values(List<Expression> expressions, StoredObject object) {
    return values(expressions, new StoredObject[] {object});
  }

  /** The same, with the object in each scope. */
  public @Nullable Object[] values(List<Expression> expressions, StoredObject[] scopes) {
    @Nullable Object[] values = new Object[expressions.size()];
    for (int i = 0; i < values.length; i++) {
      Object value = value(expressions.get(i), scopes);
      values[i] =
          value == null || expressions.get(i) instanceof Expression.Path
              ? value
              : Values.canonical(value);
    }
    return values;
  }

  /** What one member adds to an aggregate, or null. */
  public @Nullable Object contribution(
      Aggregate aggregate, StoredObject member, StoredObject[] scopes) {
    return element(aggregate, enter(scopes, aggregate, member));
  }

  public Graph graph() {
    return graph;
  }

  /**
   * The values of the parameter that make {@code keyPath == $x} or {@code ANY keyPath == $x} true,
   * or an OR of those.
   */
  public Set<Object> solutions(Condition condition, StoredObject object) {
    Set<Object> found = new LinkedHashSet<>();
    solve(condition, new StoredObject[] {object}, found);
    return found;
  }

  private void solve(Condition condition, StoredObject[] scopes, Set<Object> found) {
    if (condition instanceof Condition.Any alternatives) {
      alternatives.parts().forEach(part -> solve(part, scopes, found));
      return;
    } else if (condition instanceof Condition.Compare equal) {
      Object value = value(equal.left(), scopes);
      if (value != null) {
        found.add(Values.canonical(value));
      }
      return;
    }
    Aggregate any = ((Condition.Exists) condition).count();
    Group.Side side = side(any, scopes);
    if (side != null
        && any.filter() instanceof Condition.Compare equal
        && equal.left().equals(any.element())) {
      found.addAll(graph.members(side));
    } else if (side != null) {
      eachMember(side, member -> solve(any.filter(), enter(scopes, any, member), found));
    }
  }

  private boolean test(Condition condition, StoredObject[] scopes) {
    meter.charge(1);
    return switch (condition.kind()) {
      case ALL -> !anyIs(false, ((Condition.All) condition).parts(), scopes);
      case ANY -> anyIs(true, ((Condition.Any) condition).parts(), scopes);
      case NOT -> !test(((Condition.Not) condition).part(), scopes);
      case COMPARE -> compare((Condition.Compare) condition, scopes);
      case ONE_OF -> oneOf((Condition.OneOf) condition, scopes);
      case TEXT -> search((Condition.Text) condition, scopes);
      case MATCHES -> matches((Condition.Matches) condition, scopes);
      case EXISTS ->
          value(((Condition.Exists) condition).count(), scopes) instanceof Long count && count > 0;
    };
  }

  private boolean compare(Condition.Compare compare, StoredObject[] scopes) {
    Object left = value(compare.left(), scopes);
    Object right = value(compare.right(), scopes);
    return left == null || right == null
        ? left == null && right == null && compare.relation() == Condition.Relation.EQUAL
        : compare.relation().holds(Values.compare(compare.left().type(), left, right));
  }

  private boolean oneOf(Condition.OneOf oneOf, StoredObject[] scopes) {
    Object value = value(oneOf.value(), scopes);
    return value != null && oneOf.values().contains(Values.canonical(value));
  }

  private boolean search(Condition.Text search, StoredObject[] scopes) {
    return value(search.text(), scopes) instanceof String text
        && value(search.pattern(), scopes) instanceof String pattern
        && finds(search.search(), text, pattern);
  }

  private boolean matches(Condition.Matches matches, StoredObject[] scopes) {
    if (!(value(matches.text(), scopes) instanceof String text)) {
      return false;
    }
    meter.charge(matches.regex().cost(text));
    return matches.regex().matches(text);
  }

  private boolean anyIs(boolean wanted, List<Condition> parts, StoredObject[] scopes) {
    for (Condition part : parts) {
      if (test(part, scopes) == wanted) {
        return true;
      }
    }
    return false;
  }

  private boolean finds(Condition.Search search, String text, String pattern) {
    boolean anchored = search == Condition.Search.PREFIX || search == Condition.Search.SUFFIX;
    meter.charge(anchored ? 0 : (long) text.length() * pattern.length() / 8);
    return switch (search) {
      case PREFIX -> text.startsWith(pattern);
      case SUFFIX -> text.endsWith(pattern);
      case PART -> text.contains(pattern);
      case WILDCARDS -> Wildcards.match(text, pattern);
    };
  }

  private @Nullable Object value(Expression expression, StoredObject[] scopes) {
    return switch (expression.kind()) {
      case CONSTANT -> ((Expression.Constant) expression).value();
      case PATH -> read((Expression.Path) expression, scopes);
      case AGGREGATE -> aggregate((Aggregate) expression, scopes);
      case ARITHMETIC -> calculate((Expression.Arithmetic) expression, scopes);
      case AS_DECIMAL -> asDecimal((Expression.AsDecimal) expression, scopes);
      case FOLDED -> fold((Expression.Folded) expression, scopes);
      case CHILD -> child((Expression.Child) expression, scopes[0]);
      case COLLATED -> collate((Expression.Collated) expression, scopes);
      case CALL -> call((Expression.Call) expression, scopes);
      case CHOICE -> choose((Expression.Choice) expression, scopes);
      case NOW -> moment.timeOf(scopes[((Expression.Now) expression).scope()].id());
      case SHIFT -> shift((Expression.Shift) expression, scopes);
      case PERIOD -> period((Expression.Period) expression, scopes);
      case PARAMETER, GROUP_TOTAL ->
          throw new IllegalArgumentException(expression + " has no value for one object");
    };
  }

  private @Nullable Object aggregate(Aggregate aggregate, StoredObject[] scopes) {
    Group.Side side = side(aggregate, scopes);
    if (side == null) {
      return null;
    }
    Accumulator known = shortcuts.accumulate(aggregate, side, scopes);
    return (known != null ? known : accumulate(aggregate, side, scopes)).result();
  }

  private @Nullable Object calculate(Expression.Arithmetic arithmetic, StoredObject[] scopes) {
    meter.charge(ARITHMETIC_STEPS);
    return value(arithmetic.left(), scopes) instanceof BigDecimal left
            && value(arithmetic.right(), scopes) instanceof BigDecimal right
        ? Decimals.calculate(arithmetic.operator(), left, right)
        : null;
  }

  private @Nullable Object asDecimal(Expression.AsDecimal decimal, StoredObject[] scopes) {
    Object number = value(decimal.number(), scopes);
    return number == null ? null : Decimals.of(number);
  }

  private @Nullable Object fold(Expression.Folded folded, StoredObject[] scopes) {
    if (!(value(folded.text(), scopes) instanceof String text)) {
      return null;
    }
    meter.charge(text.length());
    return folded.folding().fold(text);
  }

  private ChildList.Entry child(Expression.Child child, StoredObject object) {
    @Nullable Object[] values = values(child.columns(), object);
    Bytes key = Bytes.of(SortOrder.key(child.sort(), values, object.id()));
    if (ChildList.anyOmitted(values)) {
      return new ChildList.Entry(key, ChildList.OMITTED);
    }
    json = json == null ? new JsonOutput() : json;
    byte[] form =
        Projection.writeObject(
                object, child.properties(), values, child.sort().size(), json.beginObject())
            .endObject()
            .take();
    meter.charge(form.length / 8);
    return new ChildList.Entry(key, new JsonOutput.Encoded(form));
  }

  private @Nullable Object collate(Expression.Collated collated, StoredObject[] scopes) {
    return value(collated.text(), scopes) instanceof String text
        ? collated.collation().key(text)
        : null;
  }

  private @Nullable Object call(Expression.Call call, StoredObject[] scopes) {
    Object first = value(call.arguments().get(0), scopes);
    for (int i = 1;
        first == null
            && call.function() == Expression.Function.COALESCE
            && i < call.arguments().size();
        i++) {
      first = value(call.arguments().get(i), scopes);
    }
    meter.charge(first instanceof String text ? text.length() : ARITHMETIC_STEPS);
    return first == null ? null : FunctionValues.call(call, first);
  }

  private @Nullable Object choose(Expression.Choice choice, StoredObject[] scopes) {
    return value(test(choice.test(), scopes) ? choice.ifTrue() : choice.ifFalse(), scopes);
  }

  private @Nullable Object shift(Expression.Shift shift, StoredObject[] scopes) {
    meter.charge(ARITHMETIC_STEPS);
    Object time = value(shift.time(), scopes);
    return time != null && value(shift.seconds(), scopes) instanceof BigDecimal seconds
        ? FunctionValues.shift(time, seconds)
        : null;
  }

  private @Nullable Object period(Expression.Period period, StoredObject[] scopes) {
    meter.charge(ARITHMETIC_STEPS);
    Object time = value(period.time(), scopes);
    return time == null ? null : FunctionValues.period(period, time);
  }

  private @Nullable Object read(Expression.Path path, StoredObject[] scopes) {
    StoredObject start = scopes[path.scope()];
    StoredObject object = start;
    for (Relationship hop : path.hops()) {
      object =
          object.get(hop) instanceof String id
              ? graph.object(new ObjectKey(start.store(), hop.target().root(), id))
              : null;
      if (object == null || !object.entity().isA(hop.target())) {
        return null;
      }
    }
    if (path.property() != null) {
      return object.get(path.property());
    }
    return switch (requireNonNull(path.builtin())) {
      case ID -> object.id();
      case VERSION -> object.version();
      case ENTITY -> object.entity().name();
    };
  }

  private Group.@Nullable Side side(Aggregate aggregate, StoredObject[] scopes) {
    StoredObject start = scopes[aggregate.owner().scope()];
    return read(aggregate.owner(), scopes) instanceof String owner
        ? new Group.Side(start.store(), aggregate.many(), owner)
        : null;
  }

  /** Reads every member. */
  public Accumulator accumulate(Aggregate aggregate, Group.Side side, StoredObject[] scopes) {
    Accumulator accumulator = Accumulator.of(aggregate);
    if (aggregate.reduction() == Expression.Reduction.COUNT
        && aggregate.filter().equals(Condition.always())) {
      graph.scan(
          side,
          id -> {
            meter.charge(1);
            accumulator.add(id);
          });
      return accumulator;
    }
    eachMember(
        side,
        member -> {
          Object element = element(aggregate, enter(scopes, aggregate, member));
          if (element != null) {
            accumulator.add(element);
          }
        });
    return accumulator;
  }

  private @Nullable Object element(Aggregate aggregate, StoredObject[] scopes) {
    return test(aggregate.filter(), scopes) ? value(aggregate.element(), scopes) : null;
  }

  private void eachMember(Group.Side side, Consumer<StoredObject> action) {
    Entity target = side.relationship().target();
    List<ObjectKey> chunk = new ArrayList<>();
    Runnable visit =
        () -> {
          meter.charge((long) MEMBER_STEPS * chunk.size());
          graph.visit(
              chunk,
              member -> {
                if (member.entity().isA(target)) {
                  action.accept(member);
                }
              });
          chunk.clear();
        };
    graph.scan(
        side,
        id -> {
          if (chunk.add(new ObjectKey(side.store(), target.root(), id))
              && chunk.size() == MEMBERS_AT_ONCE) {
            visit.run();
          }
        });
    visit.run();
  }

  private static StoredObject[] enter(
      StoredObject[] scopes, Aggregate aggregate, StoredObject member) {
    StoredObject[] inner = Arrays.copyOf(scopes, aggregate.scope() + 1);
    inner[aggregate.scope()] = member;
    return inner;
  }
}
