package dev.livefetch.internal.postgres.sql;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The meaning of predicates and key paths in SQL, for one statement. A condition may give NULL for
 * false, so negation is {@code IS NOT TRUE} wherever that can happen.
 */
public final class PredicateToSql {
  /** The alias of the object under test. */
  public static final Sql SELF = Sql.of("t0");

  /** Reading up to this many members for each row is cheaper than sharing. */
  private static final int FEW_MEMBERS = 32;

  /** Above this, working out every owner's value could cost far more than one page of rows does. */
  private static final int MANY_CANDIDATES = 100_000;

  /** Each shared aggregate is written twice, which nesting would multiply. */
  private static final int MAX_SHARED = 8;

  /** An object in reach, and the to-ones that have been joined to it. */
  private final class Scope {
    final Sql alias = newAlias();
    final Map<List<Relationship>, Sql> joined = new HashMap<>();
    final List<Sql> joins = new ArrayList<>();

    Sql follow(List<Relationship> hops) {
      Sql known = hops.isEmpty() ? alias : joined.get(hops);
      if (known != null) {
        return known;
      }
      Relationship last = hops.get(hops.size() - 1);
      Sql from = follow(hops.subList(0, hops.size() - 1));
      Sql to = newAlias();
      joins.add(
          Sql.of(
              " LEFT JOIN {0} AS {1} ON {1}.store = {2}.store AND {1}.id = {2}.{3}",
              layout.table(last.target()).name(), to, from, layout.column(last)));
      joined.put(hops, to);
      return to;
    }

    /** The entity's table under this scope's alias, with the joins made so far. */
    Sql from(Entity kind) {
      return Sql.of(
          "{0} AS {1}{2}", layout.table(kind).name(), alias, Sql.join("", joins.stream()));
    }
  }

  /** The object that has an aggregate's members. */
  private record Owner(Sql store, Sql id) {
    Sql key() {
      return Sql.of("{0} || '/' || {1}", store, id);
    }
  }

  private final Layout layout;
  private final Entity entity;
  private final Function<Expression.Parameter, Sql> variables;
  private final Map<Integer, Scope> scopes = new HashMap<>();
  private final Map<Expression, Sql> defined = new HashMap<>();
  private Moment moment = Moment.EPOCH;
  private boolean forIndex;
  private int aliases;
  private @Nullable Candidates candidates;
  private int shared;

  public PredicateToSql(
      Layout layout, Entity entity, Function<Expression.Parameter, Sql> variables) {
    this.layout = layout;
    this.entity = entity;
    this.variables = variables;
    scopes.put(0, new Scope());
  }

  public PredicateToSql(Layout layout, Entity entity) {
    this(
        layout,
        entity,
        parameter -> {
          throw new IllegalArgumentException(parameter + " has no value");
        });
  }

  /** An expression of the object's own columns, as the definition of an index spells it. */
  static Sql forIndex(Layout layout, Entity entity, Expression value) {
    PredicateToSql sql = new PredicateToSql(layout, entity);
    sql.forIndex = true;
    return sql.expression(value);
  }

  /** Gives {@code now()} its value. Call it first. */
  public PredicateToSql at(Moment now) {
    moment = now;
    return this;
  }

  /** Gives the SQL for an expression that does not translate. */
  public void define(Expression value, Sql sql) {
    defined.put(value, sql);
  }

  /** Lets the statement work out shared aggregates once. Call it first. */
  public PredicateToSql over(Candidates rows) {
    candidates = rows;
    return this;
  }

  /** Whether SQL gives exactly Java's answer. PostgreSQL's regular expressions are not RE2. */
  public static boolean translates(Term whole) {
    return whole
        .flatten()
        .noneMatch(
            term ->
                term instanceof Condition.Matches
                    || (term instanceof Condition.Text text
                        && text.search() == Condition.Search.WILDCARDS
                        && !(text.pattern() instanceof Expression.Constant)));
  }

  /** The table and its joins. Call it after everything else, which may add joins. */
  public Sql from() {
    return scope(0).from(entity);
  }

  /** Keeps the rows of the entity, with or without its descendants. */
  public Sql entityFilter(boolean subentities) {
    List<Entity> wanted = subentities ? entity.family() : List.of(entity);
    return wanted.size() == entity.root().family().size()
        ? Sql.of("TRUE")
        : Sql.of("t0.entity = ANY ({0})", entityNames(wanted));
  }

  public static Sql entityNames(List<Entity> entities) {
    return Sql.values(entities.stream().map(Entity::name).toList(), ValueType.STRING);
  }

  public Sql condition(Condition condition) {
    return switch (condition.kind()) {
      case ALL -> all((Condition.All) condition);
      case ANY -> any((Condition.Any) condition);
      case NOT -> not(((Condition.Not) condition).part());
      case COMPARE -> Sql.of("({0})", compare((Condition.Compare) condition));
      case ONE_OF -> oneOf((Condition.OneOf) condition);
      case TEXT -> Sql.of("({0})", SearchToSql.of((Condition.Text) condition, this::expression));
      case EXISTS -> exists(((Condition.Exists) condition).count());
      case MATCHES -> throw new IllegalArgumentException("only Java decides MATCHES");
    };
  }

  public Sql expression(Expression expression) {
    if (!defined.isEmpty() && defined.containsKey(expression)) {
      return defined.get(expression);
    }
    return switch (expression.kind()) {
      case PATH -> path((Expression.Path) expression);
      case CONSTANT -> constant((Expression.Constant) expression);
      case PARAMETER -> variables.apply((Expression.Parameter) expression);
      case AGGREGATE -> aggregate((Aggregate) expression);
      case ARITHMETIC -> arithmetic((Expression.Arithmetic) expression);
      case AS_DECIMAL ->
          Sql.of("CAST({0} AS numeric)", expression(((Expression.AsDecimal) expression).number()));
      case FOLDED -> folded((Expression.Folded) expression);
      case COLLATED -> collated((Expression.Collated) expression);
      case CALL -> call((Expression.Call) expression);
      case CHOICE -> choice((Expression.Choice) expression);
      case NOW -> now((Expression.Now) expression);
      case SHIFT -> shift((Expression.Shift) expression);
      case PERIOD ->
          SqlFunctions.period(
              (Expression.Period) expression, expression(((Expression.Period) expression).time()));
      case GROUP_TOTAL -> throw new IllegalArgumentException("only a Grouping has totals");
      case CHILD -> throw new IllegalArgumentException("only its aggregate gives a child");
    };
  }

  /** An item of the select list. */
  public Sql column(Expression value) {
    return ChildList.isList(value) ? ChildrenJson.column(expression(value)) : expression(value);
  }

  /** What follows {@code ORDER BY}. Takes those keys that an index holds. */
  public Sql order(List<Selection.SortKey> sort, List<Selection.SortKey> indexed) {
    List<Sql> order = new ArrayList<>();
    for (Selection.SortKey key : sort) {
      Sql value = expression(key.value());
      if (indexed.contains(key) && ViewIndex.isCut(key.value())) {
        order.add(layout.ordered(ViewIndex.indexed(key.value(), value), key));
      }
      order.add(layout.ordered(value, key));
    }
    order.add(expression(Expression.ID));
    return Sql.list(order.stream());
  }

  private Sql all(Condition.All all) {
    return all.parts().isEmpty()
        ? Sql.of("TRUE")
        : Sql.of("({0})", Sql.join(" AND ", all.parts().stream().map(this::condition)));
  }

  private Sql any(Condition.Any any) {
    return any.parts().isEmpty()
        ? Sql.of("FALSE")
        : Sql.of("({0})", Sql.join(" OR ", any.parts().stream().map(this::condition)));
  }

  /**
   * Plain NOT lets the planner use an anti-join or an index, and is safe where NULL cannot arise.
   */
  private Sql not(Condition part) {
    boolean neverNull =
        part instanceof Condition.Exists
            || (part instanceof Condition.Compare compare && testsForNil(compare));
    return neverNull
        ? Sql.of("(NOT {0})", condition(part))
        : Sql.of("({0} IS NOT TRUE)", condition(part));
  }

  private Sql compare(Condition.Compare compare) {
    if (testsForNil(compare)) {
      return Sql.of(
          "{0} IS NULL", expression(isNil(compare.left()) ? compare.right() : compare.left()));
    }
    boolean bothOpen =
        Stream.of(compare.left(), compare.right())
            .allMatch(
                side ->
                    layout.canBeNil(side)
                        && !(side instanceof Expression.Constant
                            || side instanceof Expression.Parameter));
    Sql operator =
        switch (compare.relation()) {
          case EQUAL -> bothOpen ? Sql.of("IS NOT DISTINCT FROM") : Sql.of("=");
          case LESS -> Sql.of("<");
          case AT_MOST -> Sql.of("<=");
          case GREATER -> Sql.of(">");
          case AT_LEAST -> Sql.of(">=");
        };
    return Sql.of("{0} {1} {2}", expression(compare.left()), operator, expression(compare.right()));
  }

  private Sql oneOf(Condition.OneOf oneOf) {
    return Sql.of(
        "({0} = ANY ({1}))",
        expression(oneOf.value()), Sql.values(oneOf.values(), oneOf.value().type()));
  }

  private Sql path(Expression.Path path) {
    return at(path, layout.column(path));
  }

  /** A column of the object in which the path ends. */
  private Sql at(Expression.Path path, Sql column) {
    return forIndex ? column : Sql.of("{0}.{1}", scope(path.scope()).follow(path.hops()), column);
  }

  private Sql collated(Expression.Collated collated) {
    List<Object> listed = collated.collation().listed();
    if (listed.isEmpty()) {
      Expression.Path text = (Expression.Path) collated.text();
      return at(
          text,
          layout.table(requireNonNull(text.property()).owner()).sortKeyColumn(text.property()));
    }
    return Sql.of(
        "CAST(array_position(ARRAY[{0}], {1}) AS bigint)",
        Sql.list(listed.stream().map(value -> Sql.literal(value.toString()))),
        expression(collated.text()));
  }

  private Sql constant(Expression.Constant constant) {
    return forIndex
        ? Sql.literal(constant.value(), constant.type())
        : Sql.value(constant.value(), constant.type());
  }

  private Sql call(Expression.Call call) {
    return SqlFunctions.call(
        call.function(), call.arguments().stream().map(this::expression).toList());
  }

  private Sql choice(Expression.Choice choice) {
    return Sql.of(
        "(CASE WHEN {0} THEN {1} ELSE {2} END)",
        condition(choice.test()), expression(choice.ifTrue()), expression(choice.ifFalse()));
  }

  private Sql now(Expression.Now now) {
    Sql time = Sql.value(moment.time(), ValueType.TIMESTAMP);
    return moment.isPartial()
        ? Sql.of(
            "(CASE WHEN {0}.id <= {1} THEN {2} ELSE {3} END)",
            scope(now.scope()).alias,
            Sql.value(moment.lastId(), ValueType.STRING),
            time,
            Sql.value(moment.earlier(), ValueType.TIMESTAMP))
        : time;
  }

  private Sql shift(Expression.Shift shift) {
    return SqlFunctions.shift(shift.type(), expression(shift.time()), expression(shift.seconds()));
  }

  private Sql exists(Aggregate count) {
    Sql direct = Sql.of("EXISTS ({0})", members(count, ownerOf(count), () -> Sql.number(1)));
    return count.filter().equals(Condition.always())
        ? direct
        : share(count, direct, value -> Sql.of("{0} > 0", value));
  }

  /**
   * Where the owner has many members, looks its value up in a map. PostgreSQL makes the map once,
   * when the first row needs it, since it does not depend on the row.
   */
  private Sql share(Aggregate aggregate, Sql direct, UnaryOperator<Sql> use) {
    Candidates rows = candidates;
    if (rows == null || shared == MAX_SHARED || !aggregate.isShared()) {
      return direct;
    }
    shared++;
    Expression.Path path = aggregate.owner();
    boolean top = path.scope() == 0;
    PredicateToSql inner = new PredicateToSql(layout, top ? entity : startOf(path)).at(moment);
    Sql id = inner.expression(new Expression.Path(0, path.hops(), path.property(), path.builtin()));
    Sql filter = inner.condition(top ? rows.where() : Condition.always());
    Sql owners =
        Sql.of(
            "SELECT t0.store, {0} AS id FROM {1} WHERE t0.store = ANY ({2}) AND {3}",
            id, inner.from(), Sql.values(rows.stores(), ValueType.STRING), filter);
    Sql alias = newAlias();
    Owner each = new Owner(Sql.of("{0}.store", alias), Sql.of("{0}.id", alias));
    Sql map =
        Sql.of(
            "(SELECT jsonb_object_agg({0}, CAST({1} AS text)) FROM (SELECT DISTINCT * FROM ({2}) AS every OFFSET 0) AS {3} WHERE {4})",
            each.key(), reduced(aggregate, each), owners, alias, hasManyMembers(aggregate, each));
    Sql worthIt =
        rows.mayStopEarly()
            ? Sql.of("NOT EXISTS ({0} OFFSET {1})", owners, Sql.number(MANY_CANDIDATES))
            : Sql.of("TRUE");
    Owner owner = ownerOf(aggregate);
    return Sql.of(
        "CASE WHEN {0} AND {1} THEN {2} ELSE {3} END",
        hasManyMembers(aggregate, owner),
        worthIt,
        use.apply(
            Sql.of(
                "CAST({0} ->> ({1}) AS {2})",
                map, owner.key(), SqlValues.typeName(aggregate.type()))),
        direct);
  }

  /** The entity that has the path's first property. */
  private static Entity startOf(Expression.Path path) {
    return (path.hops().isEmpty() ? requireNonNull(path.property()) : path.hops().get(0)).owner();
  }

  private Sql hasManyMembers(Aggregate aggregate, Owner owner) {
    Layout.Links members = layout.members(aggregate.many());
    return Sql.of(
        "EXISTS (SELECT FROM {0} AS m WHERE m.store = {1} AND m.{2} = {3} OFFSET {4})",
        members.table(), owner.store(), members.own(), owner.id(), Sql.number(FEW_MEMBERS));
  }

  private Owner ownerOf(Aggregate aggregate) {
    return new Owner(
        Sql.of("{0}.store", scope(aggregate.owner().scope()).alias), expression(aggregate.owner()));
  }

  private Sql reduced(Aggregate aggregate, Owner owner) {
    Expression element = aggregate.element();
    return Sql.of(
        "({0})",
        members(
            aggregate,
            owner,
            () -> ReductionToSql.of(aggregate.reduction(), element.type(), expression(element))));
  }

  private Sql aggregate(Aggregate aggregate) {
    Sql value =
        aggregate.element() instanceof Expression.Child child
            ? children(aggregate, child)
            : share(aggregate, reduced(aggregate, ownerOf(aggregate)), known -> known);
    return layout.canBeNil(aggregate.owner())
        ? Sql.of("CASE WHEN {0} IS NOT NULL THEN {1} END", expression(aggregate.owner()), value)
        : value;
  }

  /** The candidates describe the rows, and so do not hold inside their children. */
  private Sql children(Aggregate aggregate, Expression.Child child) {
    Candidates rows = candidates;
    candidates = null;
    Sql[] order = {Sql.EMPTY};
    Sql members =
        members(
            aggregate,
            ownerOf(aggregate),
            () -> {
              order[0] = order(child.sort(), ViewIndex.sortOf(aggregate));
              return new ChildrenJson(layout).child(aggregate, scope(0).alias, this::expression);
            });
    candidates = rows;
    return Sql.of(
        "to_json(ARRAY({0} ORDER BY {1} LIMIT {2}))",
        members, order[0], child.limit() == 0 ? Sql.of("ALL") : Sql.number(child.limit()));
  }

  private Sql arithmetic(Expression.Arithmetic arithmetic) {
    Sql left = expression(arithmetic.left());
    Sql right = expression(arithmetic.right());
    return switch (arithmetic.operator()) {
      case ADD -> Sql.of("({0} + {1})", left, right);
      case SUBTRACT -> Sql.of("({0} - {1})", left, right);
      case MULTIPLY -> Sql.of("({0} * {1})", left, right);
      case DIVIDE -> ReductionToSql.quotient(left, right);
    };
  }

  private Sql folded(Expression.Folded folded) {
    return SqlFunctions.fold(folded.folding(), expression(folded.text()));
  }

  /** A query over the members. {@code selected} runs once they are in scope. */
  private Sql members(Aggregate aggregate, Owner owner, Supplier<Sql> selected) {
    Relationship many = aggregate.many();
    Scope member = new Scope();
    Scope outer = scopes.put(aggregate.scope(), member);
    Sql value = selected.get();
    Sql filter = condition(aggregate.filter());
    scopes.compute(aggregate.scope(), (number, inner) -> outer);
    Sql from = member.from(many.target());
    Sql tied = member.alias;
    Sql ownerColumn;
    if (many.manyToMany()) {
      Layout.Links links = layout.links(many);
      tied = newAlias();
      ownerColumn = links.own();
      from =
          Sql.of(
              "{0} JOIN {1} AS {2} ON {2}.store = {3}.store AND {2}.{4} = {3}.id",
              from, links.table(), tied, member.alias, links.other());
    } else {
      ownerColumn = layout.column(many.inverse());
    }
    return Sql.of(
        "SELECT {0} FROM {1} WHERE {2}.store = {3} AND {2}.{4} = {5} AND {6}",
        value, from, tied, owner.store(), ownerColumn, owner.id(), filter);
  }

  private static boolean testsForNil(Condition.Compare compare) {
    return compare.relation() == Condition.Relation.EQUAL
        && (isNil(compare.left()) || isNil(compare.right()));
  }

  private static boolean isNil(Expression expression) {
    return expression instanceof Expression.Constant constant && constant.value() == null;
  }

  private Sql newAlias() {
    return Sql.of("t{0}", Sql.number(aliases++));
  }

  private Scope scope(int number) {
    return requireNonNull(scopes.get(number));
  }
}
