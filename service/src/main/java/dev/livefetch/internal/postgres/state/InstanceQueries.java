package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Candidates;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.sql.ViewIndex;
import dev.livefetch.internal.postgres.state.ObjectQueries.Columns;
import dev.livefetch.internal.postgres.state.ObjectQueries.Content;
import dev.livefetch.internal.postgres.state.ObjectQueries.Row;
import dev.livefetch.internal.postgres.state.ObjectQueries.Split;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.GroupRows;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.InstanceSource;
import dev.livefetch.internal.view.View;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** Reads the rows of views' instances, inside a transaction. */
public final class InstanceQueries {
  private final DatabaseConnection connection;
  private final Layout layout;
  private final WorkMeter meter;
  private final ObjectQueries objects;

  public InstanceQueries(DatabaseConnection connection, Moment moment, WorkMeter meter) {
    this.connection = connection;
    this.layout = connection.layout();
    this.meter = meter;
    this.objects = new ObjectQueries(connection, layout, moment, meter);
  }

  /** Hands over the first {@code limit} rows, or all for 0, of several instances of one view. */
  public void read(
      View view,
      List<InstanceKey> instances,
      long limit,
      Content content,
      BiConsumer<InstanceKey, InstanceSource.Row> each) {
    if (view.grouped()) {
      GroupRows.read(connection.dao(GroupsDao.class), view, instances, limit, each);
      return;
    }
    read(
        view,
        instances,
        view.instanceSelection().withWindow(0, limit),
        content == Content.OBJECTS ? view.columns() : view.selection().sortValues(),
        content,
        (instance, row) ->
            each.accept(instance, new InstanceSource.Row(row.id(), row.values(), row.object())));
  }

  private void read(
      View view,
      List<InstanceKey> instances,
      Selection selection,
      List<Expression> columns,
      Content content,
      BiConsumer<InstanceKey, Row> each) {
    long limit = selection.limit();
    Split where = Split.of(selection.where());
    PredicateToSql sql =
        translator(view)
            .over(
                Candidates.of(
                    instances.stream().map(InstanceKey::store).distinct().toList(),
                    where.sql(),
                    !view.variables().isEmpty()
                        || ObjectQueries.mayStopEarly(selection, selection.end())));
    ComputedValues.materialize(
        sql,
        selection.sortValues(),
        connection,
        (values, rows) ->
            read(
                view,
                instances,
                selection.withSort(List.of()).withWindow(0, 0),
                values,
                Content.IDS,
                (key, row) -> rows.accept(row)));
    Columns read = Columns.of(columns, content, where);
    Sql query =
        view.alternatives().size() == 1
            ? query(view, sql, selection, view.alternatives().get(0), read)
            : union(view, sql, selection, read);
    Unnest lookup =
        new Unnest(
            Stream.concat(
                    Stream.of(ValueType.STRING), view.variables().stream().map(Expression::type))
                .toList());
    instances.forEach(
        key -> lookup.add(Stream.concat(Stream.of(key.store()), key.values().stream()).toArray()));
    long[] matched = new long[instances.size()];
    connection.stream(
        lookup.lookUp(query),
        objects.largeValues(selection, columns, read.whole()),
        result -> {
          meter.charge(1);
          int instance = result.getInt(1) - 1;
          boolean open = limit == 0 || matched[instance] < limit;
          Row row = open ? objects.read(result, 2, selection.entity(), read) : null;
          if (row != null && (where.java() == null || belongs(row, instances.get(instance)))) {
            matched[instance]++;
            each.accept(instances.get(instance), objects.complete(row, read));
          }
          return open || instances.size() > 1;
        });
  }

  /** Takes a selection whose predicate includes the bindings. */
  private Sql query(
      View view,
      PredicateToSql sql,
      Selection selection,
      List<Condition> bindings,
      Columns columns) {
    Split where = Split.of(selection.where());
    ViewIndex index = ViewIndex.of(view.selection(), bindings);
    List<Sql> filters =
        new ArrayList<>(List.of(Sql.of("t0.store = u.c0"), sql.condition(where.sql())));
    for (Condition binding : bindings) {
      if (binding instanceof Condition.Compare equal
          && index.equal().contains(equal.left())
          && ViewIndex.isCut(equal.left())) {
        filters.add(
            Sql.of(
                "{0} = {1}",
                ViewIndex.indexed(equal.left(), sql.expression(equal.left())),
                ViewIndex.indexed(equal.left(), sql.expression(equal.right()))));
      }
    }
    return limited(
        objects.query(sql, selection, columns, Sql.join(" AND ", filters.stream()), index.sort()),
        selection);
  }

  /** An OR uses no index for its order, so each side finds its own first rows. */
  private Sql union(View view, PredicateToSql sql, Selection selection, Columns columns) {
    Selection each =
        ObjectQueries.isAllSql(selection)
            ? selection
            : selection.withSort(List.of()).withWindow(0, 0);
    Stream<Sql> sides =
        view.alternatives().stream()
            .map(
                tests -> {
                  Selection side =
                      each.withWhere(new Condition.All(tests).and(view.selection().where()));
                  return Sql.of(
                      "ARRAY(SELECT id FROM ({0}) AS side)",
                      query(view, translator(view), side, tests, Columns.NONE));
                });
    Sql filter = Sql.of("t0.store = u.c0 AND t0.id = ANY ({0})", Sql.join(" || ", sides));
    return limited(objects.query(sql, selection, columns, filter, List.of()), selection);
  }

  private static Sql limited(Sql query, Selection selection) {
    return selection.limit() > 0 && PredicateToSql.translates(selection.where())
        ? Sql.of("{0} LIMIT {1}", query, Sql.number(selection.limit()))
        : query;
  }

  private PredicateToSql translator(View view) {
    return new PredicateToSql(
            layout,
            view.selection().entity(),
            parameter -> Unnest.column(1 + view.variables().indexOf(parameter)))
        .at(objects.evaluator().moment());
  }

  /** A binding, too, can be left for Java. */
  private boolean belongs(Row row, InstanceKey instance) {
    StoredObject object = requireNonNull(row.object());
    Evaluator evaluator = objects.evaluator();
    return evaluator.test(instance.view().selection().where(), object)
        && instance
            .view()
            .instancesOf(object, evaluator, CountLimit.NONE)
            .contains(instance.values());
  }
}
