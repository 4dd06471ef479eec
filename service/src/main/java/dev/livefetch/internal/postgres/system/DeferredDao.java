package dev.livefetch.internal.postgres.system;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.sql.Sql;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.sqlobject.SqlObject;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/** {@code _deferred}: records that were read while their store's views were being filled. */
public interface DeferredDao extends SqlObject {
  /**
   * One waiting record.
   *
   * @param origin its place in the topic. If headers say who sent it, a space and their JSON
   *     follow.
   */
  record Row(
      String store,
      long n,
      long inputOffset,
      String origin,
      @Nullable String traceparent,
      @Nullable String correlation,
      byte @Nullable [] key,
      byte @Nullable [] value) {
    public InputRecord toRecord() {
      String[] parts = origin.split(" ", 2);
      Map<String, String> sender = parts.length > 1 ? InputRecord.parseSender(parts[1]) : Map.of();
      return new InputRecord(
          requireNonNull(InputRecord.Origin.parse(parts[0])),
          inputOffset,
          key,
          value,
          traceparent,
          correlation,
          sender);
    }
  }

  default void add(List<Mutation> mutations) {
    Copy copy =
        Copy.streaming(
            getHandle(),
            Sql.of("_deferred"),
            Sql.of("store, input_offset, origin, traceparent, correlation, key, value"));
    for (Mutation mutation : mutations) {
      InputRecord record = mutation.received();
      copy.row(
          mutation.store(),
          record.offset(),
          record.origin()
              + (record.sender().isEmpty() ? "" : " " + JsonOutput.text(record.sender())),
          record.traceparent(),
          record.correlation(),
          record.key() == null ? null : Bytes.of(record.key()),
          record.value() == null ? null : Bytes.of(record.value()));
    }
    copy.flush();
  }

  /** How many wait in each of the partition's stores. */
  @SqlQuery(
      "SELECT store, count(*) FROM _deferred JOIN _stores USING (store) WHERE home = :home GROUP BY store")
  @KeyColumn("store")
  @ValueColumn("count")
  Map<String, Long> counts(int home);

  /** The oldest of each store in turn: at least one, and no more than about that many bytes. */
  @SqlQuery(
      """
      SELECT store, n, input_offset, origin, traceparent, correlation, key, value FROM (
        SELECT found.*, place, sum(size) OVER (ORDER BY place, n) - size AS before
        FROM unnest(CAST(:stores AS text[])) WITH ORDINALITY AS wanted (store, place),
          LATERAL (SELECT *, 200 + octet_length(origin) + coalesce(octet_length(key), 0) + coalesce(octet_length(value), 0) AS size
                   FROM _deferred WHERE store = wanted.store ORDER BY n LIMIT :limit) AS found) AS sized
      WHERE before < :bytes ORDER BY place, n LIMIT :limit
      """)
  @RegisterConstructorMapper(Row.class)
  List<Row> oldest(String[] stores, int limit, long bytes);

  default void remove(List<Row> rows) {
    if (!rows.isEmpty()) {
      removeAll(Columns.of(rows, Row::store), Columns.of(rows, Row::n));
    }
  }

  @SqlUpdate(
      """
      DELETE FROM _deferred
      WHERE (store, n) IN (SELECT * FROM unnest(CAST(:stores AS text[]), CAST(:numbers AS bigint[])))
      """)
  void removeAll(String[] stores, String[] numbers);
}
