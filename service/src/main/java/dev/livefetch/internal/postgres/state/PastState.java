package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.request.FetchPlan;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Temporary tables that hold what a fetch reads, as it was. The transaction's rollback removes
 * them.
 */
public final class PastState {
  private PastState() {}

  public static Layout build(
      DatabaseConnection connection,
      Catalog catalog,
      FetchPlan plan,
      List<Replay.Point> points,
      WorkMeter meter) {
    Layout past = connection.layout().temporary();
    List<Replay> replays =
        points.stream().map(point -> new Replay(connection, catalog, point)).toList();
    Set<Relationship> followed = followed(plan);
    List<Entity> roots =
        Stream.concat(
                Stream.of(plan.selection().entity()), followed.stream().map(Relationship::target))
            .map(Entity::root)
            .distinct()
            .toList();
    for (Entity root : roots) {
      connection.execute(past.creation(past.table(root)));
      replays.forEach(replay -> replay.fill(past.table(root), () -> meter.charge(1)));
      connection.execute(Sql.of("ANALYZE {0}", past.table(root).name()));
    }
    followed.stream()
        .filter(Relationship::manyToMany)
        .map(side -> side.ownsLinks() ? side : side.inverse())
        .distinct()
        .forEach(
            owner -> {
              connection.execute(past.creation(owner));
              replays.forEach(replay -> replay.fill(past, owner, () -> meter.charge(1)));
              if (points.stream()
                  .anyMatch(
                      point ->
                          connection
                              .dao(ErasuresDao.class)
                              .latestIn(requireNonNull(point.store()))
                              .isPresent())) {
                dropLinksOfErased(connection, past, owner);
              }
              connection.execute(
                  Sql.of(
                      "CREATE INDEX ON {0} (store, \"to\"); ANALYZE {0}",
                      past.links(owner).table()));
            });
    followed.stream()
        .filter(side -> side.many() && !side.manyToMany())
        .forEach(
            many -> {
              Table members = past.table(many.target());
              connection.execute(
                  Sql.of(
                      "CREATE INDEX ON {0} (store, {1})",
                      members.name(), members.column(many.inverse())));
            });
    return past;
  }

  /**
   * A link holds only ids, so its events outlast an erasure. The tables of both ends have been
   * filled.
   */
  private static void dropLinksOfErased(
      DatabaseConnection connection, Layout past, Relationship owner) {
    connection.execute(
        Sql.of(
            """
            DELETE FROM {0} AS link
            WHERE NOT EXISTS (SELECT FROM {1} WHERE store = link.store AND id = link."from")
              OR NOT EXISTS (SELECT FROM {2} WHERE store = link.store AND id = link."to")
            """,
            past.links(owner).table(),
            past.table(owner.owner()).name(),
            past.table(owner.target()).name()));
  }

  private static Set<Relationship> followed(FetchPlan plan) {
    Set<Relationship> followed = new LinkedHashSet<>();
    plan.prefetch().forEach(followed::addAll);
    Stream.<List<? extends Term>>of(
            List.of(plan.selection().where()),
            plan.selection().sortValues(),
            Projection.values(plan.properties()),
            Projection.values(plan.totals()))
        .flatMap(List::stream)
        .flatMap(Term::flatten)
        .forEach(
            term -> {
              if (term instanceof Expression.Path path) {
                followed.addAll(path.hops());
              } else if (term instanceof Expression.Aggregate aggregate) {
                followed.add(aggregate.many());
              }
            });
    return followed;
  }
}
