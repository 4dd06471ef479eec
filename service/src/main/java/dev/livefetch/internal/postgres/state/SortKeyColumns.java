package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Brings the columns of sort keys in line with the model. A column is named after its attribute,
 * its order and the version of ICU, so keys that another version made are never compared with new
 * ones.
 */
public final class SortKeyColumns {
  private SortKeyColumns() {}

  public static boolean areCurrent(DatabaseConnection connection) {
    return connection.layout().tables().stream()
        .allMatch(
            table ->
                table.sortKeys().isEmpty()
                    || existing(connection, table)
                        .containsAll(
                            table.sortKeys().stream().map(Table.SortKey::columnName).toList()));
  }

  /** Runs last in a migration. Takes whether a property has the values that it had before. */
  static void update(DatabaseConnection connection, Predicate<Property> unchanged) {
    for (Table table : connection.layout().tables()) {
      Set<String> stale = existing(connection, table);
      List<Table.SortKey> missing = new ArrayList<>();
      for (Table.SortKey key : table.sortKeys()) {
        if (!unchanged.test(key.property()) || !stale.remove(key.columnName())) {
          missing.add(key);
        }
      }
      stale.forEach(
          name ->
              connection.execute(
                  Sql.of("ALTER TABLE {0} DROP COLUMN {1}", table.name(), Sql.name(name))));
      missing.forEach(key -> add(connection, table, key));
    }
  }

  private static void add(DatabaseConnection connection, Table table, Table.SortKey key) {
    Sql column = Sql.name(key.columnName());
    Sql keys = Sql.of("pg_temp._sort_keys");
    connection.execute(
        Sql.of(
            """
            ALTER TABLE {0} ADD COLUMN {1} bytea;
            CREATE TABLE {2} (store text COLLATE "C", id text COLLATE "C", key bytea)
            """,
            table.name(), column, keys));
    Copy copy = connection.copy(keys, Sql.of("store, id, key"));
    connection.stream(
        Sql.of(
            "SELECT store, id, {0} FROM {1} WHERE {0} IS NOT NULL",
            table.column(key.property()), table.name()),
        /* largeValues= */ 1,
        row -> {
          copy.row(row.getString(1), row.getString(2), key.of(row.getString(3)));
          return true;
        });
    copy.flush();
    connection.execute(
        Sql.of(
            """
            ANALYZE {2};
            UPDATE {0} AS t SET {1} = k.key FROM {2} AS k WHERE t.store = k.store AND t.id = k.id;
            DROP TABLE {2}
            """,
            table.name(), column, keys));
  }

  private static Set<String> existing(DatabaseConnection connection, Table table) {
    Set<String> names = new HashSet<>();
    connection.stream(
        Sql.of(
            """
            SELECT attname FROM pg_attribute
            WHERE attrelid = to_regclass(format('%I.%I', current_schema(), {0})) AND starts_with(attname, {1})
            """,
            Sql.value(table.root().name(), ValueType.STRING), Sql.literal(Table.SORT_KEY)),
        /* largeValues= */ 0,
        row -> names.add(row.getString(1)));
    return names;
  }
}
