package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.FetchRows;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.InstanceKey;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _revocations}: the instances of requirements that have lost their last object. A store has
 * one writer, so its rows commit in the order of their numbers.
 */
public interface RevocationsDao {
  /** A reader that has been away for longer may have missed some. */
  Duration KEPT = Duration.ofMinutes(10);

  record Row(String store, long n, String key) {}

  static String keyOf(InstanceKey instance) {
    return Fingerprint.hex(List.of(instance.view().name(), instance.variablesJson()));
  }

  static void save(List<InstanceKey> revoked, Statements statements) {
    Statements.Rows rows =
        statements.insert(
            Sql.of("_revocations"),
            Sql.of("store, key"),
            List.of(ValueType.STRING, ValueType.STRING));
    revoked.forEach(instance -> rows.add(instance.store(), keyOf(instance)));
    rows.end();
  }

  @SqlQuery("SELECT coalesce(max(n), 0) FROM _revocations WHERE store = :store")
  long last(String store);

  /** Each store's rows after its position. */
  default void after(Map<String, Long> positions, Consumer<Row> each) {
    if (!positions.isEmpty()) {
      findAfter(
          Columns.of(positions.keySet(), store -> store),
          Columns.of(positions.values(), n -> n),
          each);
    }
  }

  @SqlQuery(
      """
      SELECT found.* FROM unnest(CAST(:stores AS text[]), CAST(:positions AS bigint[])) AS wanted (store, n),
        LATERAL (SELECT store, n, key FROM _revocations WHERE store = wanted.store AND n > wanted.n ORDER BY n OFFSET 0) AS found
      """)
  @RegisterConstructorMapper(Row.class)
  @FetchRows(largeValues = 0)
  void findAfter(String[] stores, String[] positions, Consumer<Row> each);

  default void prune() {
    deleteOlderThan(KEPT.toSeconds());
  }

  @SqlUpdate("DELETE FROM _revocations WHERE created_at < now() - make_interval(secs => :seconds)")
  void deleteOlderThan(long seconds);
}
