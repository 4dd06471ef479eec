package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Writes a batch's net changes to one state table. */
record ObjectWriter(Table table, Statements statements) {
  void write(List<Change> changes) {
    // Neighbours in the primary key share its pages.
    changes.sort(Comparator.comparing(change -> change.key().id()));
    insert(changes.stream().filter(change -> change.before() == null).toList());
    delete(changes.stream().filter(change -> change.after() == null).toList());
    update(
        changes.stream()
            .filter(change -> change.before() != null && change.after() != null)
            .toList());
  }

  private void insert(List<Change> changes) {
    Statements.Rows rows =
        statements.insert(table.name(), table.writtenColumns(), table.types(), changes.size());
    changes.forEach(change -> rows.add(table.row(change.latest())));
    rows.end();
  }

  private void delete(List<Change> changes) {
    Statements.Rows rows =
        statements.each(
            List.of(ValueType.STRING, ValueType.STRING),
            keys -> keys.deleteFrom(table.name(), Sql.of("t.store = u.c0 AND t.id = u.c1")));
    changes.forEach(change -> rows.add(change.key().store(), change.key().id()));
    rows.end();
  }

  /** Sets the columns that any of the objects changed. */
  private void update(List<Change> changes) {
    boolean many = changes.size() >= BatchWriter.CHANGES_FOR_PLAN;
    BitSet written = new BitSet();
    changes.forEach(
        change -> table.markWritten(requireNonNull(change.before()), change.latest(), written));
    List<Sql> changed = names(written.stream().skip(2));
    // PostgreSQL checks an upsert's new row against constraints before it looks for the old one.
    int[] columns = (many ? written.stream() : IntStream.range(0, table.types().size())).toArray();
    Statements.Rows rows =
        statements.each(
            IntStream.of(columns).mapToObj(table.types()::get).toList(),
            updated -> many ? join(changed, updated) : upsert(changed, updated));

    for (Change change : changes) {
      @Nullable Object[] row = table.row(change.latest());
      @Nullable Object[] values = new Object[columns.length];
      Arrays.setAll(values, i -> row[columns[i]]);
      rows.add(values);
    }
    rows.end();
  }

  private List<Sql> names(IntStream columns) {
    return columns.mapToObj(table.writtenColumnNames()::get).map(Sql::name).toList();
  }

  /**
   * Finds each row through the key, whatever the planner believed of the table and however long
   * ago.
   */
  private Sql upsert(List<Sql> changed, Unnest rows) {
    return Sql.of(
        "INSERT INTO {0} ({1}) SELECT {2} FROM {3} ON CONFLICT (store, id) DO UPDATE SET {4}",
        table.name(),
        table.writtenColumns(),
        rows.columns(),
        rows.from(),
        Sql.list(changed.stream().map(name -> Sql.of("{0} = excluded.{0}", name))));
  }

  /**
   * A fifth quicker. It is safe for so many rows, since the table is then large and the plan is
   * new.
   */
  private Sql join(List<Sql> changed, Unnest rows) {
    return Sql.of(
        "UPDATE {0} AS t SET {1} FROM {2} WHERE t.store = u.c0 AND t.id = u.c1",
        table.name(),
        Sql.list(
            IntStream.range(0, changed.size())
                .mapToObj(i -> Sql.of("{0} = {1}", changed.get(i), Unnest.column(i + 2)))),
        rows.from());
  }
}
