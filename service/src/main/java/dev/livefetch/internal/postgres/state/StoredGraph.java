package dev.livefetch.internal.postgres.state;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.graph.GraphLoader;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.value.ValueType;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jdbi.v3.core.statement.Query;

/** Reads objects and groups by their keys, with one query for each table or kind of group. */
public record StoredGraph(DatabaseConnection connection, Layout layout) implements GraphLoader {
  @Override
  public void objects(Collection<ObjectKey> keys, Predicate<StoredObject> found) {
    boolean[] more = {true};
    keys.stream()
        .collect(Collectors.groupingBy(ObjectKey::root))
        .forEach(
            (root, wanted) -> {
              Table table = layout.table(root);
              Unnest lookup = Unnest.ofText(2);
              wanted.forEach(key -> lookup.add(key.store(), key.id()));
              if (more[0]) {
                Statements.stream(
                    lookup.lookUp(
                        connection.handle(),
                        "SELECT "
                            + table.columnsOf("t")
                            + " FROM "
                            + table.name()
                            + " AS t WHERE t.store = u.c0 AND t.id = u.c1"),
                    row -> more[0] = found.test(table.read(row, 2, wanted.get(row.getInt(1) - 1))));
              }
            });
  }

  @Override
  public void members(Collection<Group> groups, BiConsumer<Group, String> found) {
    groups.stream()
        .collect(Collectors.groupingBy(StoredGraph::source))
        .values()
        .forEach(
            wanted ->
                Statements.stream(
                    query(wanted),
                    row -> {
                      found.accept(wanted.get(row.getInt(1) - 1), row.getString(2));
                      return true;
                    }));
  }

  /** Equal for the groups that one query can load. */
  private static List<Object> source(Group group) {
    return List.of(
        group.kind(),
        switch (group.kind()) {
          case SIDE -> ((Group.Side) group).relationship();
          case LINK -> ((Group.Link) group).relationship();
          case UNIQUE_VALUES -> ((Group.UniqueValues) group).index();
        });
  }

  private Query query(List<Group> alike) {
    if (alike.get(0) instanceof Group.UniqueValues first) {
      return holders(first.index(), alike.stream().map(Group.UniqueValues.class::cast).toList());
    }
    if (alike.get(0) instanceof Group.Link first) {
      Unnest lookup = Unnest.ofText(3);
      alike.stream()
          .map(Group.Link.class::cast)
          .forEach(link -> lookup.add(link.store(), link.from(), link.to()));
      return lookup.lookUp(
          connection.handle(),
          "SELECT t.\"to\" FROM "
              + layout.links(first.relationship()).table()
              + " AS t WHERE t.store = u.c0 AND t.\"from\" = u.c1 AND t.\"to\" = u.c2");
    }
    Relationship many = ((Group.Side) alike.get(0)).relationship();
    Table members = layout.table(many.target());
    Layout.Links links =
        many.manyToMany()
            ? layout.links(many)
            : new Layout.Links(members.name(), members.column(many.inverse()), "id");
    Unnest lookup = Unnest.ofText(2);
    alike.stream().map(Group.Side.class::cast).forEach(side -> lookup.add(side.store(), side.id()));
    return lookup.lookUp(
        connection.handle(),
        "SELECT t."
            + links.other()
            + " FROM "
            + links.table()
            + " AS t WHERE t.store = u.c0 AND t."
            + links.own()
            + " = u.c1");
  }

  private Query holders(Index index, List<Group.UniqueValues> wanted) {
    Unnest lookup =
        new Unnest(
            Stream.concat(
                    Stream.of(ValueType.STRING), index.properties().stream().map(Property::type))
                .toList());
    wanted.forEach(
        holders ->
            lookup.add(
                Stream.concat(Stream.of(holders.store()), holders.values().stream()).toArray()));
    PredicateToSql sql = new PredicateToSql(layout, index.entity());
    String equal =
        IntStream.range(0, index.properties().size())
            .mapToObj(
                i ->
                    sql.expression(Expression.Path.of(index.properties().get(i)))
                        + " = u.c"
                        + (i + 1))
            .collect(joining(" AND "));
    return sql.parameters()
        .bind(
            lookup.lookUp(
                connection.handle(),
                "SELECT t0.id FROM "
                    + sql.from()
                    + " WHERE t0.store = u.c0 AND "
                    + equal
                    + " AND "
                    + sql.entityFilter(true)));
  }
}
