package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.predicate.Expression;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Has Java work out the values that SQL must sort or group by but cannot decide, and keeps them in
 * a temporary table until the transaction ends. That reads every match.
 */
final class ComputedValues {
  private ComputedValues() {}

  /**
   * Lets the statement read those of the values that do not translate.
   *
   * @param matches hands over each row that the statement can reach, with the values that it is
   *     given
   */
  static void materialize(
      PredicateToSql sql,
      List<Expression> values,
      DatabaseConnection connection,
      BiConsumer<List<Expression>, Consumer<ObjectQueries.Row>> matches) {
    List<Expression> computed =
        values.stream().filter(value -> !PredicateToSql.translates(value)).distinct().toList();
    if (computed.isEmpty()) {
      return;
    }
    Sql table = Sql.of("pg_temp.{0}", Sql.name("_computed_" + UUID.randomUUID()));
    List<Sql> columns =
        IntStream.range(0, computed.size()).mapToObj(i -> Sql.of("v{0}", Sql.number(i))).toList();
    connection.execute(
        Sql.of(
            "CREATE TABLE {0} (store text COLLATE \"C\", id text COLLATE \"C\", {1}) ON COMMIT DROP",
            table,
            Sql.list(
                IntStream.range(0, computed.size())
                    .mapToObj(
                        i ->
                            Sql.of(
                                "{0} {1}",
                                columns.get(i), SqlValues.columnType(computed.get(i).type()))))));
    Copy copy = connection.copy(table, Sql.of("store, id, {0}", Sql.list(columns.stream())));
    matches.accept(
        computed,
        row ->
            copy.row(
                Stream.concat(Stream.of(row.store(), row.id()), Arrays.stream(row.values()))
                    .toArray()));
    copy.flush();
    connection.execute(Sql.of("CREATE INDEX ON {0} (store, id)", table));
    for (int i = 0; i < computed.size(); i++) {
      sql.define(
          computed.get(i),
          Sql.of(
              "(SELECT {0} FROM {1} AS c WHERE c.store = t0.store AND c.id = t0.id LIMIT 1)",
              columns.get(i), table));
    }
  }
}
