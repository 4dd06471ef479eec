package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Candidates;
import dev.livefetch.internal.postgres.sql.ChildrenJson;
import dev.livefetch.internal.postgres.sql.Grouping;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs selections inside a transaction. Where SQL cannot decide, it narrows, Java decides, and the
 * window comes last.
 */
public final class ObjectQueries {
  /** The cache of related objects for the predicates that Java decides. */
  public static final long RELATED_BYTES =
      Math.min(8 << 20, Runtime.getRuntime().maxMemory() / 128);

  private static final int MAX_DECIDED_ROWS = 200_000;

  /** What a row holds beside its columns. */
  public enum Content {
    IDS,
    OBJECTS
  }

  /** One object, if it was asked for, and its values of the columns that were. */
  public record Row(
      String store, String id, @Nullable StoredObject object, @Nullable Object[] values) {}

  /** A predicate, cut into what SQL decides and what is left for Java. */
  record Split(Condition sql, @Nullable Condition java) {
    static Split of(Condition where) {
      Map<Boolean, List<Condition>> parts =
          where.conjuncts().stream().collect(Collectors.partitioningBy(PredicateToSql::translates));
      List<Condition> rest = requireNonNull(parts.get(false));
      return new Split(
          new Condition.All(requireNonNull(parts.get(true))),
          rest.isEmpty() ? null : new Condition.All(rest));
    }
  }

  /**
   * What is read of each row.
   *
   * @param inSql the columns, with nil in place of those that Java works out
   * @param inJava the indexes of those
   * @param whole whether the object is read too
   */
  record Columns(
      List<Expression> all, List<Expression> inSql, List<Integer> inJava, boolean whole) {
    static final Columns NONE = new Columns(List.of(), List.of(), List.of(), /* whole= */ false);

    static Columns of(List<Expression> all, Content content, Split where) {
      List<Integer> inJava =
          IntStream.range(0, all.size())
              .filter(i -> !PredicateToSql.translates(all.get(i)))
              .boxed()
              .toList();
      List<Expression> inSql = new ArrayList<>(all);
      inJava.forEach(i -> inSql.set(i, new Expression.Constant(null, all.get(i).type())));
      return new Columns(
          all,
          inSql,
          inJava,
          content == Content.OBJECTS || where.java() != null || !inJava.isEmpty());
    }
  }

  private final DatabaseConnection connection;
  private final Layout layout;
  private final Moment moment;
  private final WorkMeter meter;
  private final Evaluator evaluator;

  public ObjectQueries(
      DatabaseConnection connection, Layout layout, Moment moment, WorkMeter meter) {
    this.moment = moment;
    this.connection = connection;
    this.layout = layout;
    this.meter = meter;
    this.evaluator =
        Evaluator.remembering(
            new CachedGraph(
                new StoredGraph(connection, layout), () -> RELATED_BYTES, Limits.DEFAULT),
            moment,
            meter);
  }

  /** Hands over the window's objects in order, for as long as {@code each} returns true. */
  public void selectObjects(
      List<String> stores, Selection selection, Predicate<StoredObject> each) {
    select(
        stores,
        selection,
        List.of(),
        Content.OBJECTS,
        row -> each.test(requireNonNull(row.object())));
  }

  /** Hands over the window's rows in order, for as long as {@code each} returns true. */
  public void select(
      List<String> stores,
      Selection selection,
      List<Expression> columns,
      Content content,
      Predicate<Row> each) {
    Split where = Split.of(selection.where());
    PredicateToSql sql =
        new PredicateToSql(layout, selection.entity())
            .at(moment)
            .over(Candidates.of(stores, where.sql(), mayStopEarly(selection, selection.end())));
    materialize(sql, selection.sortValues(), stores, selection);
    Columns read = Columns.of(columns, content, where);
    Sql filter = Sql.of("{0} AND {1}", inStores(stores), sql.condition(where.sql()));
    Sql query =
        Sql.of(
            "{0}{1}{2}",
            query(sql, selection, read, filter, List.of()),
            stores.size() > 1 ? Sql.of(", t0.store") : Sql.EMPTY,
            where.java() == null ? window(selection) : Sql.EMPTY);
    long[] matched = {0};
    meter.charge(0);
    connection.stream(
        query,
        largeValues(selection, columns, read.whole()),
        result -> {
          meter.charge(1);
          Row row = read(result, 1, selection.entity(), read);
          if (where.java() == null) {
            return each.test(complete(row, read));
          }
          if (!decide(where.java(), row) || matched[0]++ < selection.offset()) {
            return true;
          }
          return each.test(complete(row, read)) && matched[0] < selection.end();
        });
  }

  /** Whether Java has no part in choosing or ordering the objects. */
  static boolean isAllSql(Selection selection) {
    return PredicateToSql.translates(selection.where())
        && selection.sortValues().stream().allMatch(PredicateToSql::translates);
  }

  /** Hands over a window of each store. Takes a selection that {@link #isAllSql}. */
  void selectEach(List<String> stores, Selection selection, Consumer<StoredObject> each) {
    PredicateToSql sql = new PredicateToSql(layout, selection.entity()).at(moment);
    Columns read = Columns.of(List.of(), Content.OBJECTS, Split.of(selection.where()));
    Sql filter =
        Sql.of("t0.store = {0} AND {1}", Unnest.column(0), sql.condition(selection.where()));
    Unnest lookup = Unnest.ofText(1);
    stores.forEach(lookup::add);
    connection.stream(
        lookup.lookUp(
            Sql.of(
                "SELECT * FROM ({0}{1}) AS part",
                query(sql, selection, read, filter, List.of()), window(selection))),
        largeValues(selection, List.of(), /* whole= */ true),
        result -> {
          meter.charge(1);
          each.accept(requireNonNull(read(result, 2, selection.entity(), read).object()));
          return true;
        });
  }

  Evaluator evaluator() {
    return evaluator;
  }

  /** Counts the window's rows. */
  public long count(List<String> stores, Selection selection) {
    Split where = Split.of(selection.where());
    if (where.java() != null) {
      long[] count = {0};
      select(stores, selection.withSort(List.of()), List.of(), Content.IDS, row -> ++count[0] > 0);
      return count[0];
    }
    PredicateToSql sql =
        new PredicateToSql(layout, selection.entity())
            .at(moment)
            .over(Candidates.of(stores, where.sql(), selection.limit() > 0));
    Sql filter =
        Sql.of(
            "{0} AND {1} AND {2}",
            inStores(stores),
            sql.condition(where.sql()),
            sql.entityFilter(selection.subentities()));
    Sql query =
        Sql.of(
            "SELECT count(*) FROM (SELECT FROM {0} WHERE {1}{2}) AS matches",
            sql.from(), filter, window(selection));
    return connection.findOne(query, row -> row.getLong(1)).orElseThrow();
  }

  /** Hands over the columns of each group in the window. The groups' keys end the sort. */
  public void groups(
      List<String> stores,
      Selection selection,
      List<Expression> keys,
      List<Expression> columns,
      Predicate<@Nullable Object[]> each) {
    Split where = Split.of(selection.where());
    PredicateToSql sql =
        new PredicateToSql(layout, selection.entity())
            .at(moment)
            .over(Candidates.of(stores, where.sql(), /* mayStopEarly= */ false));
    Sql matches =
        where.java() == null
            ? sql.condition(where.sql())
            : Sql.of(
                "t0.store || '/' || t0.id = ANY ({0})",
                Sql.values(decided(stores, selection), ValueType.STRING));
    Sql filter =
        Sql.of(
            "{0} AND {1} AND {2}",
            inStores(stores), sql.entityFilter(selection.subentities()), matches);
    Grouping grouping = new Grouping(sql, keys);
    Sql selected = Sql.list(columns.stream().map(grouping::outer));
    List<Sql> order =
        selection.sortEndingWith(keys).stream()
            .map(key -> layout.ordered(grouping.outer(key.value()), key))
            .toList();
    materialize(sql, grouping.inputs(), stores, selection);
    Sql query =
        Sql.of(
            "SELECT {0} FROM {1}{2}{3}",
            selected,
            grouping.from(filter),
            order.isEmpty() ? Sql.EMPTY : Sql.of(" ORDER BY {0}", Sql.list(order.stream())),
            window(selection));
    connection.stream(
        query,
        largeValues(selection, columns, /* whole= */ false),
        result -> each.test(values(result, 1, columns)));
  }

  Sql query(
      PredicateToSql sql,
      Selection selection,
      Columns columns,
      Sql filter,
      List<Selection.SortKey> indexed) {
    Sql object =
        columns.whole()
            ? layout.table(selection.entity()).columnsOf(PredicateToSql.SELF)
            : Sql.of("t0.store, t0.id");
    Sql selected =
        Sql.list(Stream.concat(Stream.of(object), columns.inSql().stream().map(sql::column)));
    Sql order = sql.order(selection.sort(), indexed);
    return Sql.of(
        "SELECT {0} FROM {1} WHERE {2} AND {3} ORDER BY {4}",
        selected, sql.from(), filter, sql.entityFilter(selection.subentities()), order);
  }

  /** The object's own values count as one, since one limit covers them together. */
  int largeValues(Selection selection, List<Expression> columns, boolean whole) {
    Map<Boolean, Long> large =
        columns.stream()
            .filter(column -> SqlValues.canBeLarge(column.type()))
            .collect(
                Collectors.partitioningBy(
                    column -> column instanceof Expression.Path path && path.hops().isEmpty(),
                    Collectors.counting()));
    long own = Math.min(1, large.getOrDefault(true, 0L));
    long lists = columns.stream().filter(ChildList::isList).count();
    long perList = ChildList.MAX_BYTES / Limits.DEFAULT.get(Limit.OBJECT_BYTES);
    return (int) (own + large.getOrDefault(false, 0L) + lists * (perList - 1))
        + (whole ? layout.table(selection.entity()).largeValues() : 0);
  }

  /** A sort by an aggregate needs its value for every match, however few rows are wanted. */
  static boolean mayStopEarly(Selection selection, long rows) {
    return rows < Long.MAX_VALUE
        && selection.sortValues().stream()
            .flatMap(Term::flatten)
            .noneMatch(term -> term instanceof Expression.Aggregate);
  }

  private List<String> decided(List<String> stores, Selection selection) {
    List<String> keys = new ArrayList<>();
    select(
        stores,
        selection.withSort(List.of()).withWindow(0, 0),
        List.of(),
        Content.IDS,
        row -> {
          if (keys.size() == MAX_DECIDED_ROWS) {
            throw Code.TOO_LARGE.at(
                "where",
                "a grouped fetch with MATCHES can cover at most " + MAX_DECIDED_ROWS + " objects");
          }
          return keys.add(row.store() + "/" + row.id());
        });
    return keys;
  }

  private boolean decide(Condition condition, Row row) {
    return evaluator.test(condition, requireNonNull(row.object()));
  }

  private void materialize(
      PredicateToSql sql, List<Expression> values, List<String> stores, Selection selection) {
    ComputedValues.materialize(
        sql,
        values,
        connection,
        (computed, rows) ->
            select(
                stores,
                selection.withSort(List.of()).withWindow(0, 0),
                computed,
                Content.IDS,
                row -> {
                  rows.accept(row);
                  return true;
                }));
  }

  /** Fills in the columns that Java works out. */
  Row complete(Row row, Columns columns) {
    for (int i : columns.inJava()) {
      row.values()[i] =
          evaluator.values(List.of(columns.all().get(i)), requireNonNull(row.object()))[0];
    }
    return row;
  }

  Row read(ResultSet result, int first, Entity entity, Columns columns) throws SQLException {
    boolean whole = columns.whole();
    Table table = layout.table(entity);
    ObjectKey key =
        new ObjectKey(result.getString(first), entity.root(), result.getString(first + 1));
    return new Row(
        key.store(),
        key.id(),
        whole ? table.read(result, first, key) : null,
        values(result, first + (whole ? table.columnNames().size() : 2), columns.inSql()));
  }

  /** A computed decimal has no scale of its own, so it is given in its shortest form. */
  private @Nullable Object[] values(ResultSet result, int first, List<Expression> columns)
      throws SQLException {
    @Nullable Object[] values = new Object[columns.size()];
    for (int i = 0; i < values.length; i++) {
      Object value = value(result, first + i, columns.get(i));
      values[i] =
          value == null || columns.get(i) instanceof Expression.Path
              ? value
              : Values.canonical(value);
    }
    return values;
  }

  private @Nullable Object value(ResultSet result, int column, Expression expression)
      throws SQLException {
    if (!ChildList.isList(expression)) {
      return SqlValues.read(result, column, expression.type());
    }
    String children = result.getString(column);
    return children == null
        ? null
        : new ChildrenJson(layout).read((Expression.Aggregate) expression, children);
  }

  private static Sql inStores(List<String> stores) {
    return stores.size() == 1
        ? Sql.of("t0.store = {0}", Sql.value(stores.get(0), ValueType.STRING))
        : Sql.of("t0.store = ANY ({0})", Sql.values(stores, ValueType.STRING));
  }

  private static Sql window(Selection selection) {
    Sql limit = selection.end() == Long.MAX_VALUE ? Sql.of("ALL") : Sql.number(selection.limit());
    return Sql.of(" LIMIT {0} OFFSET {1}", limit, Sql.number(selection.offset()));
  }
}
