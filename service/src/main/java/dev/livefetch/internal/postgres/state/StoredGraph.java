package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.graph.GraphLoader;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads objects and groups by their keys, with one query for each table or kind of group. */
public record StoredGraph(DatabaseConnection connection, Layout layout) implements GraphLoader {
  @Override
  public void objects(Collection<ObjectKey> keys, Predicate<StoredObject> found) {
    boolean[] more = {true};
    keys.stream()
        .collect(Collectors.groupingBy(ObjectKey::root, Collectors.toCollection(ArrayList::new)))
        .forEach(
            (root, wanted) -> {
              Table table = layout.table(root);
              // Neighbours in the primary key share its pages.
              wanted.sort(Comparator.comparing(ObjectKey::store).thenComparing(ObjectKey::id));
              Unnest lookup = Unnest.ofText(2);
              wanted.forEach(key -> lookup.add(key.store(), key.id()));
              if (more[0]) {
                connection.stream(
                    lookup.lookUp(
                        Sql.of(
                            "SELECT {0} FROM {1} WHERE store = u.c0 AND id = u.c1",
                            table.columns(), table.name())),
                    table.largeValues(),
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
                connection.stream(
                    query(wanted),
                    /* largeValues= */ 0,
                    row -> {
                      found.accept(wanted.get(row.getInt(1) - 1), row.getString(2));
                      return true;
                    }));
  }

  /** The keys are of one store. PostgreSQL ends the recursion at the limit. */
  @Override
  public List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    String store = keys.get(0).store();
    Unnest starts = Unnest.ofText(2);
    keys.forEach(key -> starts.add(key.root().name(), key.id()));
    Stream<Sql> steps =
        layout.model().entities().values().stream()
            .flatMap(entity -> entity.relationships().stream())
            .distinct()
            .filter(side -> side.onDelete() == Relationship.DeleteRule.CASCADE)
            .map(side -> cascadeStep(side, store));
    List<ObjectKey> reached = new ArrayList<>();
    connection.stream(
        Sql.of(
            """
      WITH RECURSIVE reached (root, id) AS (
        SELECT c0 COLLATE "C", c1 COLLATE "C" FROM {0}
        UNION SELECT next.* FROM reached, LATERAL ({1} OFFSET 0) AS next)
      SELECT root, id FROM reached WHERE id IS NOT NULL LIMIT {2}
      """,
            starts.from(), Sql.join(" UNION ALL ", steps), Sql.number(limit)),
        /* largeValues= */ 0,
        row ->
            reached.add(
                new ObjectKey(store, layout.model().entity(row.getString(1)), row.getString(2))));
    return reached;
  }

  private Sql cascadeStep(Relationship side, String store) {
    Layout.Links links =
        side.many()
            ? layout.members(side)
            : new Layout.Links(
                layout.table(side.owner()).name(), Sql.of("id"), layout.column(side));
    return Sql.of(
        "SELECT {0} COLLATE \"C\", t.{1} FROM {2} AS t WHERE reached.root = {3} AND t.store = {4} AND t.{5} = reached.id",
        Sql.literal(side.target().root().name()),
        links.other(),
        links.table(),
        Sql.literal(side.owner().root().name()),
        Sql.value(store, ValueType.STRING),
        links.own());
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

  private Sql query(List<Group> alike) {
    return switch (alike.get(0).kind()) {
      case SIDE -> sides(alike.stream().map(Group.Side.class::cast).toList());
      case LINK -> links(alike.stream().map(Group.Link.class::cast).toList());
      case UNIQUE_VALUES -> holders(alike.stream().map(Group.UniqueValues.class::cast).toList());
    };
  }

  private Sql sides(List<Group.Side> wanted) {
    Layout.Links links = layout.members(wanted.get(0).relationship());
    Unnest lookup = Unnest.ofText(2);
    wanted.forEach(side -> lookup.add(side.store(), side.id()));
    return lookup.lookUp(
        Sql.of(
            "SELECT t.{0} FROM {1} AS t WHERE t.store = u.c0 AND t.{2} = u.c1",
            links.other(), links.table(), links.own()));
  }

  private Sql links(List<Group.Link> wanted) {
    Unnest lookup = Unnest.ofText(3);
    wanted.forEach(link -> lookup.add(link.store(), link.from(), link.to()));
    return lookup.lookUp(
        Sql.of(
            "SELECT t.\"to\" FROM {0} AS t WHERE t.store = u.c0 AND t.\"from\" = u.c1 AND t.\"to\" = u.c2",
            layout.links(wanted.get(0).relationship()).table()));
  }

  private Sql holders(List<Group.UniqueValues> wanted) {
    Index index = wanted.get(0).index();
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
    Sql equal =
        Sql.join(
            " AND ",
            IntStream.range(0, index.properties().size())
                .mapToObj(
                    i ->
                        Sql.of(
                            "t0.{0} = {1}",
                            layout.column(index.properties().get(i)), Unnest.column(i + 1))));
    return lookup.lookUp(
        Sql.of(
            "SELECT t0.id FROM {0} WHERE t0.store = u.c0 AND {1} AND {2}",
            sql.from(), equal, sql.entityFilter(/* subentities= */ true)));
  }
}
