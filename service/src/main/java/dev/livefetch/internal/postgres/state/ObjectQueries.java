package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Grouping;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.sql.ViewIndex;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs selections inside a transaction. Where SQL cannot decide, it narrows, Java decides, and the
 * window comes last.
 */
public final class ObjectQueries {
  private static final long RELATED_BYTES = 8 << 20;
  private static final int MAX_DECIDED_ROWS = 200_000;

  /** One object, if it was asked for, and its values of the columns that were. */
  public record Row(
      String store, String id, @Nullable StoredObject object, @Nullable Object[] values) {}

  /** A predicate, cut into what SQL decides and what is left for Java. */
  private record Split(Condition sql, @Nullable Condition java) {
    static Split of(Condition where) {
      Map<Boolean, List<Condition>> parts =
          where.conjuncts().stream().collect(Collectors.partitioningBy(PredicateToSql::translates));
      List<Condition> rest = requireNonNull(parts.get(false));
      return new Split(
          new Condition.All(requireNonNull(parts.get(true))),
          rest.isEmpty() ? null : new Condition.All(rest));
    }
  }

  private final DatabaseConnection connection;
  private final Layout layout;
  private final WorkMeter meter;
  private final Graph graph;

  public ObjectQueries(DatabaseConnection connection, Layout layout, WorkMeter meter) {
    this.connection = connection;
    this.layout = layout;
    this.meter = meter;
    this.graph =
        new CachedGraph(new StoredGraph(connection, layout), () -> RELATED_BYTES, Limits.DEFAULT);
  }

  /** Hands over the window's rows in order, for as long as {@code each} returns true. */
  public void select(
      List<String> stores,
      Selection selection,
      List<Expression> columns,
      boolean objects,
      Predicate<Row> each) {
    Split where = Split.of(selection.where());
    PredicateToSql sql = new PredicateToSql(layout, selection.entity());
    boolean whole = objects || where.java() != null;
    String query =
        query(
                sql,
                selection,
                columns,
                whole,
                inStores(sql, stores) + " AND " + sql.condition(where.sql()),
                List.of())
            + (stores.size() > 1 ? ", t0.store" : "")
            + (where.java() == null ? window(selection) : "");
    long[] matched = {0};
    meter.charge(0);
    Statements.stream(
        sql.parameters().bind(connection.handle().createQuery(query)),
        result -> {
          meter.charge(1);
          Row row = read(result, 1, selection.entity(), columns, whole);
          if (where.java() == null) {
            return each.test(row);
          }
          if (!decide(where.java(), row) || matched[0]++ < selection.offset()) {
            return true;
          }
          return each.test(row) && matched[0] < selection.end();
        });
  }

  /** Counts the window's rows. */
  public long count(List<String> stores, Selection selection) {
    Split where = Split.of(selection.where());
    if (where.java() != null) {
      long[] count = {0};
      select(stores, selection.withSort(List.of()), List.of(), false, row -> ++count[0] > 0);
      return count[0];
    }
    PredicateToSql sql = new PredicateToSql(layout, selection.entity());
    String filter =
        inStores(sql, stores)
            + " AND "
            + sql.condition(where.sql())
            + " AND "
            + sql.entityFilter(selection.subentities());
    return sql.parameters()
        .bind(
            connection
                .handle()
                .createQuery(
                    "SELECT count(*) FROM (SELECT FROM "
                        + sql.from()
                        + " WHERE "
                        + filter
                        + window(selection)
                        + ") AS matches"))
        .mapTo(Long.class)
        .one();
  }

  /** Hands over the columns of each group in the window. The groups' keys end the sort. */
  public void groups(
      List<String> stores,
      Selection selection,
      List<Expression> keys,
      List<Expression> columns,
      Predicate<@Nullable Object[]> each) {
    Split where = Split.of(selection.where());
    PredicateToSql sql = new PredicateToSql(layout, selection.entity());
    String filter =
        inStores(sql, stores)
            + " AND "
            + sql.entityFilter(selection.subentities())
            + " AND "
            + (where.java() == null
                ? sql.condition(where.sql())
                : "t0.store || '/' || t0.id = ANY ("
                    + sql.parameters().values(decided(stores, selection), ValueType.STRING)
                    + ")");
    Grouping grouping = new Grouping(sql, keys);
    String selected = columns.stream().map(grouping::outer).collect(joining(", "));
    String order =
        Stream.concat(
                selection.sort().stream(),
                keys.stream().map(key -> new Selection.SortKey(key, false)))
            .map(key -> grouping.outer(key.value()) + layout.direction(key))
            .collect(joining(", "));
    String query =
        "SELECT "
            + selected
            + grouping.from(filter)
            + (order.isEmpty() ? "" : " ORDER BY " + order)
            + window(selection);
    Statements.stream(
        sql.parameters().bind(connection.handle().createQuery(query)),
        result -> each.test(values(result, 1, columns)));
  }

  /** Hands over the first {@code limit} rows, or all for 0, of several instances of one view. */
  public void instances(
      View view,
      List<InstanceKey> instances,
      long limit,
      boolean objects,
      BiConsumer<InstanceKey, Row> each) {
    Selection selection = view.instanceSelection();
    Split where = Split.of(selection.where());
    Function<Expression.Parameter, String> variable =
        parameter -> "u.c" + (1 + view.variables().indexOf(parameter));
    PredicateToSql sql = new PredicateToSql(layout, selection.entity(), variable);
    ViewIndex index = ViewIndex.of(view);
    StringBuilder filter = new StringBuilder("t0.store = u.c0 AND " + sql.condition(where.sql()));
    for (View.Binding binding : view.bindings()) {
      if (binding.condition() instanceof Condition.Compare equal
          && index.equal().contains(equal.left())
          && ViewIndex.isCut(equal.left())) {
        filter
            .append(" AND ")
            .append(ViewIndex.indexed(equal.left(), sql.expression(equal.left())))
            .append(" = ")
            .append(ViewIndex.indexed(equal.left(), sql.expression(equal.right())));
      }
    }
    boolean whole = objects || where.java() != null;
    List<Expression> columns = objects ? view.columns() : selection.sortValues();
    String query =
        query(sql, selection, columns, whole, filter.toString(), index.sort())
            + (limit > 0 && where.java() == null ? " LIMIT " + limit : "");
    Unnest lookup =
        new Unnest(
            Stream.concat(
                    Stream.of(ValueType.STRING), view.variables().stream().map(Expression::type))
                .toList());
    instances.forEach(
        key -> lookup.add(Stream.concat(Stream.of(key.store()), key.values().stream()).toArray()));
    long[] matched = new long[instances.size()];
    Statements.stream(
        sql.parameters().bind(lookup.lookUp(connection.handle(), query)),
        result -> {
          int instance = result.getInt(1) - 1;
          boolean open = limit == 0 || matched[instance] < limit;
          Row row = open ? read(result, 2, selection.entity(), columns, whole) : null;
          if (row != null && (where.java() == null || decide(where.java(), row))) {
            matched[instance]++;
            each.accept(instances.get(instance), row);
          }
          return open || instances.size() > 1;
        });
  }

  private String query(
      PredicateToSql sql,
      Selection selection,
      List<Expression> columns,
      boolean whole,
      String filter,
      List<Selection.SortKey> indexed) {
    String selected =
        Stream.concat(
                Stream.of(
                    whole ? layout.table(selection.entity()).columnsOf("t0") : "t0.store, t0.id"),
                columns.stream().map(sql::expression))
            .collect(joining(", "));
    StringBuilder order = new StringBuilder();
    for (Selection.SortKey key : selection.sort()) {
      String value = sql.expression(key.value());
      if (indexed.contains(key) && ViewIndex.isCut(key.value())) {
        order
            .append(ViewIndex.indexed(key.value(), value))
            .append(layout.direction(key))
            .append(", ");
      }
      order.append(value).append(layout.direction(key)).append(", ");
    }
    return "SELECT "
        + selected
        + " FROM "
        + sql.from()
        + " WHERE "
        + filter
        + " AND "
        + sql.entityFilter(selection.subentities())
        + " ORDER BY "
        + order
        + "t0.id";
  }

  private List<String> decided(List<String> stores, Selection selection) {
    List<String> keys = new ArrayList<>();
    select(
        stores,
        selection.withSort(List.of()).withWindow(0, 0),
        List.of(),
        false,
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
    return new Evaluator(graph, meter).test(condition, requireNonNull(row.object()));
  }

  private Row read(
      ResultSet result, int first, Entity entity, List<Expression> columns, boolean whole)
      throws SQLException {
    Table table = layout.table(entity);
    ObjectKey key =
        new ObjectKey(result.getString(first), entity.root(), result.getString(first + 1));
    return new Row(
        key.store(),
        key.id(),
        whole ? table.read(result, first, key) : null,
        values(result, first + (whole ? table.columns().size() : 2), columns));
  }

  /** A computed decimal has no scale of its own, so it is given in its shortest form. */
  private static @Nullable Object[] values(ResultSet result, int first, List<Expression> columns)
      throws SQLException {
    @Nullable Object[] values = new Object[columns.size()];
    for (int i = 0; i < values.length; i++) {
      Object value = SqlValues.read(result, first + i, columns.get(i).type());
      values[i] =
          value == null || columns.get(i) instanceof Expression.Path
              ? value
              : Values.canonical(value);
    }
    return values;
  }

  private static String inStores(PredicateToSql sql, List<String> stores) {
    return stores.size() == 1
        ? "t0.store = " + sql.parameters().value(stores.get(0), ValueType.STRING)
        : "t0.store = ANY (" + sql.parameters().values(stores, ValueType.STRING) + ")";
  }

  private static String window(Selection selection) {
    return (selection.end() == Long.MAX_VALUE ? "" : " LIMIT " + selection.limit())
        + " OFFSET "
        + selection.offset();
  }
}
