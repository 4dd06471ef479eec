package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Expression.Path;
import dev.livefetch.internal.predicate.Expression.Reduction;
import dev.livefetch.internal.predicate.Syntax.Step;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Resolves key paths against the model. A path through several to-manys becomes nested aggregates.
 */
public final class KeyPaths {
  private static final int MAX_STEPS = 16;
  private static final List<String> REDUCTIONS = List.of("@count", "@sum", "@avg", "@min", "@max");

  /** An object in reach. */
  record Scope(int number, Entity entity, Names names, DerivedProperties derived) {
    /** The object under test. */
    static Scope of(Entity entity, Names names) {
      return new Scope(0, entity, names, new DerivedProperties(names.model()));
    }

    Scope member(int free, Relationship many) {
      return new Scope(free, many.target(), names, derived);
    }
  }

  /** Where the to-one steps of a path end: at a value, or at a to-many with steps to go. */
  private record Stop(Expression value, @Nullable Relationship many, List<Step> rest, int column) {
    static Stop atValue(Expression value) {
      return new Stop(value, /* many= */ null, List.of(), /* column= */ 1);
    }

    /** The id of the object that has the to-many. */
    Path owner() {
      return (Path) value;
    }
  }

  private KeyPaths() {}

  /** Reads a key path that stands alone, as in a sort. No word in it is a keyword. */
  public static Expression read(Entity entity, Names names, String text) {
    List<Step> steps = steps(text);
    Scope scope = Scope.of(entity, names);
    if (!isReduction(steps)) {
      return value(scope, steps, 1);
    }
    Reduction reduction = reduction(steps.get(0));
    return new Expression.GroupTotal(reduction, element(reduction, scope, steps, 1));
  }

  /** Reads a key path made of relationships alone. */
  public static List<Relationship> relationships(Entity entity, Names names, String text) {
    List<Relationship> hops = new ArrayList<>();
    for (Step step : steps(text)) {
      Entity owner = hops.isEmpty() ? entity : hops.get(hops.size() - 1).target();
      if (owner.derived().containsKey(step.name())
          || !(property(names, owner, step) instanceof Relationship relationship)) {
        throw Syntax.fault(step.column(), owner + "." + step.name() + " is no relationship");
      }
      hops.add(relationship);
    }
    return hops;
  }

  /** Reads a key path that ends in a to-many, as a count of its members. */
  public static Aggregate toMany(Entity entity, Names names, String text) {
    Stop stop = follow(Scope.of(entity, names), steps(text), 1);
    if (stop.many() == null || !stop.rest().isEmpty()) {
      throw Syntax.fault(
          stop.column(), "children need a key path that ends in a to-many, and has no other");
    }
    return count(stop, stop.many(), 1, Condition.always());
  }

  /** The single value of a path. {@code free} is the lowest scope number not in use. */
  static Expression value(Scope from, List<Step> steps, int free) {
    Stop stop = follow(from, steps, free);
    if (stop.many() == null) {
      return stop.value();
    }
    Step operator =
        stop.rest().stream()
            .filter(step -> step.name().startsWith("@"))
            .findFirst()
            .orElseThrow(
                () ->
                    Syntax.fault(
                        stop.column(),
                        stop.many()
                            + " is to-many, so it needs ANY, ALL, NONE or an operator such as @count"
                            + (from.number() == 0 ? childrenHint(stop) : "")));
    Reduction reduction = reduction(operator);
    Scope member = from.member(free, stop.many());
    if (isReduction(stop.rest())) {
      return new Aggregate(
          reduction,
          stop.owner(),
          stop.many(),
          free,
          Condition.always(),
          element(reduction, member, stop.rest(), free + 1));
    }
    return new Aggregate(
        outer(reduction, operator),
        stop.owner(),
        stop.many(),
        free,
        Condition.always(),
        value(member, stop.rest(), free + 1));
  }

  private static String childrenHint(Stop stop) {
    String shown = stop.rest().stream().map(Step::name).collect(joining("."));
    return ". In \"properties\", {"
        + requireNonNull(stop.many()).name()
        + (shown.isEmpty() ? ": {}}" : ": {properties: [" + shown + "]}}")
        + " shows its objects";
  }

  /** Whether a quantifier has members to range over: a to-many that no operator reduces at once. */
  static boolean isPlural(Scope from, List<Step> steps) {
    Stop stop = follow(from, steps, from.number() + 1);
    return stop.many() != null && !isReduction(stop.rest());
  }

  /** True when some value of the path passes. The test also gets the lowest free scope number. */
  static Condition some(
      Scope from, List<Step> steps, int free, BiFunction<Expression, Integer, Condition> test) {
    if (!isPlural(from, steps)) {
      return test.apply(value(from, steps, free), free);
    }
    Stop stop = follow(from, steps, free);
    Relationship many = requireNonNull(stop.many());
    return new Condition.Exists(
        count(stop, many, free, some(from.member(free, many), stop.rest(), free + 1, test)));
  }

  /** Reduces the members at the end of the path that pass the test. */
  static Aggregate subquery(
      Scope from,
      Syntax.KeyPath path,
      List<Step> reducing,
      int free,
      Function<Scope, Condition> test) {
    Stop stop = follow(from, path.steps(), free);
    Relationship many = stop.many();
    if (many == null) {
      throw Syntax.fault(
          path.column(), "SUBQUERY needs a key path that ends in a to-many relationship");
    }
    Scope member = from.member(free, many);
    Reduction reduction = reduction(reducing.get(0));
    if (stop.rest().isEmpty()) {
      return new Aggregate(
          reduction,
          stop.owner(),
          many,
          free,
          test.apply(member),
          element(reduction, member, reducing, free + 1));
    }
    return new Aggregate(
        outer(reduction, reducing.get(0)),
        stop.owner(),
        many,
        free,
        Condition.always(),
        subquery(
            member,
            new Syntax.KeyPath(null, stop.rest(), path.column()),
            reducing,
            free + 1,
            test));
  }

  /** What reduces the results of a to-many further along the path. */
  private static Reduction outer(Reduction reduction, Step operator) {
    if (reduction == Reduction.AVG) {
      throw Syntax.fault(
          operator.column(),
          "@avg must follow the first to-many of its path. Divide @sum by @count instead.");
    }
    return reduction == Reduction.COUNT ? Reduction.SUM : reduction;
  }

  private static Aggregate count(Stop stop, Relationship many, int scope, Condition filter) {
    return new Aggregate(
        Reduction.COUNT, stop.owner(), many, scope, filter, Path.idOf(scope, List.of()));
  }

  /** What the operator at the head of {@code steps} reduces. */
  private static Expression element(Reduction reduction, Scope member, List<Step> steps, int free) {
    Step operator = steps.get(0);
    if ((reduction == Reduction.COUNT) != (steps.size() == 1)) {
      throw Syntax.fault(
          operator.column(),
          reduction == Reduction.COUNT
              ? "nothing can follow @count"
              : operator.name() + " needs a property, as in " + operator.name() + ".price");
    }
    Expression element = value(member, steps.subList(1, steps.size()), free);
    boolean adds = reduction == Reduction.SUM || reduction == Reduction.AVG;
    if (adds ? !element.type().isNumber() : element.type() == ValueType.JSON) {
      throw Syntax.fault(
          operator.column(),
          operator.name() + " does not apply to " + element.type().description());
    }
    return element;
  }

  private static Stop follow(Scope from, List<Step> steps, int free) {
    if (steps.size() > MAX_STEPS) {
      throw Syntax.fault(
          steps.get(MAX_STEPS).column(), "a key path can have at most " + MAX_STEPS + " steps");
    }
    List<Relationship> hops = new ArrayList<>();
    Entity entity = from.entity();
    for (int i = 0; i < steps.size(); i++) {
      Step step = steps.get(i);
      List<Step> rest = steps.subList(i + 1, steps.size());
      Derived derived = entity.derived().get(step.name());
      if (derived != null) {
        Expression value =
            from.derived().at(derived, from.number(), List.copyOf(hops), free, step.column());
        if (rest.isEmpty()) {
          return Stop.atValue(value);
        } else if (value instanceof Path path && path.property() instanceof Relationship toOne) {
          hops = new ArrayList<>(path.hops());
          hops.add(toOne);
          entity = toOne.target();
          continue;
        }
      }
      Property property =
          derived != null || Entity.BUILT_IN_NAMES.contains(step.name())
              ? null
              : property(from.names(), entity, step);
      if (property instanceof Relationship relationship) {
        if (relationship.many()) {
          return new Stop(Path.idOf(from.number(), hops), relationship, rest, step.column());
        }
        hops.add(relationship);
        entity = relationship.target();
      } else if (!rest.isEmpty()) {
        throw Syntax.fault(
            rest.get(0).column(),
            entity
                + "."
                + step.name()
                + " is no relationship, so nothing can follow it"
                + (isReduction(rest)
                    ? ". Put the operator first, as in " + rest.get(0).name() + "." + step.name()
                    : ""));
      } else if (!step.name().equals("id")) {
        return Stop.atValue(
            property != null
                ? Path.of(from.number(), hops, property)
                : Path.of(
                    from.number(),
                    hops,
                    Expression.Builtin.valueOf(step.name().toUpperCase(Locale.ROOT))));
      }
    }
    return Stop.atValue(Path.idOf(from.number(), hops));
  }

  private static Property property(Names names, Entity entity, Step step) {
    if (step.name().startsWith("@")) {
      throw Syntax.fault(
          step.column(),
          quote(step.name())
              + " must follow a to-many relationship, as in lines.@count. A predicate tests objects, and cannot filter groups by their totals");
    }
    try {
      return names.property(entity, step.name());
    } catch (RejectedException unknown) {
      throw Syntax.fault(
          Code.UNKNOWN_PROPERTY,
          step.column(),
          requireNonNullElse(Hints.forName(entity, step.name()), unknown.rejection().message()));
    }
  }

  private static boolean isReduction(List<Step> steps) {
    return !steps.isEmpty() && steps.get(0).name().startsWith("@");
  }

  private static Reduction reduction(Step step) {
    int index = REDUCTIONS.indexOf(step.name().toLowerCase(Locale.ROOT));
    if (index < 0) {
      throw Syntax.fault(
          step.column(),
          "there is no operator "
              + quote(step.name())
              + "."
              + Suggestion.among(REDUCTIONS, step.name()));
    }
    return Reduction.values()[index];
  }

  private static List<Step> steps(String text) {
    List<Step> steps = new ArrayList<>();
    int column = 1;
    for (String name : text.split("\\.", MAX_STEPS + 1)) {
      steps.add(new Step(name.startsWith("#") ? name.substring(1) : name, column));
      column += name.codePointCount(0, name.length()) + 1;
    }
    return steps;
  }
}
