package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.InstanceKey;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _instances}: the version of each instance that has had a change set. While a view is being
 * filled, version 0 marks a candidate, which may turn out empty. See {@link Columns} for the
 * arrays.
 */
public interface InstancesDao {
  /** An index entry has a size limit, so longer variables are keyed by their hash. */
  int MAX_KEY_LENGTH = 200;

  /** What stands for {@code wanted.key} once an erasure has taken an instance's variables. */
  String CONCEALED_KEY =
      "('#' || encode(sha256((SELECT secret FROM _keys) || convert_to(wanted.key, 'UTF8')), 'hex'))";

  record Row(String key, String variablesJson, long version) {
    public boolean isCandidate() {
      return version == 0;
    }
  }

  /** Leaves out instances that have no row. */
  default Map<InstanceKey, Long> versions(List<InstanceKey> instances) {
    Map<InstanceKey, Long> versions = new HashMap<>();
    findVersions(views(instances), stores(instances), keys(instances))
        .forEach((number, version) -> versions.put(instances.get(number - 1), version));
    return versions;
  }

  /** By the place of each instance in the arrays, counted from 1. */
  @SqlQuery(
      """
      SELECT wanted.number, found.version
      FROM unnest(CAST(:views AS text[]), CAST(:stores AS text[]), CAST(:keys AS text[])) WITH ORDINALITY AS wanted (view, store, key, number),
        LATERAL (SELECT version FROM _instances WHERE view = wanted.view AND store = wanted.store AND key = wanted.key
                 UNION ALL
                 SELECT version FROM _instances WHERE EXISTS (SELECT FROM _erased_stores) AND view = wanted.view AND store = wanted.store AND key =
      """
          + CONCEALED_KEY
          + " LIMIT 1) AS found")
  @KeyColumn("number")
  @ValueColumn("version")
  Map<Integer, Long> findVersions(String[] views, String[] stores, String[] keys);

  static void save(Map<InstanceKey, Long> versions, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(
                ValueType.STRING,
                ValueType.STRING,
                ValueType.STRING,
                ValueType.STRING,
                ValueType.INTEGER),
            saved ->
                Sql.of(
                    """
                    INSERT INTO _instances (view, store, key, variables, version) SELECT {0} FROM {1}
                    ON CONFLICT (view, store, key) DO UPDATE SET version = excluded.version
                    """,
                    saved.columns(), saved.from()));
    record Saved(String view, String store, String variablesJson, long version) {}
    List<Saved> sorted = new ArrayList<>(versions.size());
    versions.forEach(
        (instance, version) ->
            sorted.add(
                new Saved(
                    instance.view().name(), instance.store(), instance.variablesJson(), version)));
    // Neighbours in the primary key share its pages.
    sorted.sort(
        Comparator.comparing(Saved::view)
            .thenComparing(Saved::store)
            .thenComparing(Saved::variablesJson));
    for (Saved saved : sorted) {
      rows.add(
          saved.view(),
          saved.store(),
          key(saved.variablesJson()),
          saved.variablesJson(),
          saved.version());
    }
    rows.end();
  }

  /**
   * A new epoch gives version 1 to every instance that followers may know. A concealed one cannot
   * be named, so it starts again as one that never had an object.
   */
  @SqlUpdate(
      """
      DELETE FROM _instances WHERE view = :view AND store = :store AND key >= '#' AND key < '$';
      UPDATE _instances SET version = 1 WHERE view = :view AND store = :store
      """)
  void restart(String view, String store);

  /** The rows with those variables. */
  default List<Row> find(String view, String store, Collection<String> variablesJson) {
    return findByKeys(view, store, Columns.of(variablesJson, InstancesDao::key));
  }

  @SqlQuery(
      """
      SELECT found.* FROM unnest(CAST(:keys AS text[])) AS wanted (key),
        LATERAL (SELECT key, variables AS variables_json, version FROM _instances
                 WHERE view = :view AND store = :store AND key = wanted.key OFFSET 0) AS found
      """)
  @RegisterConstructorMapper(Row.class)
  List<Row> findByKeys(String view, String store, String[] keys);

  /**
   * The next rows in which any variable has one of the values, given as JSON. Reads through the
   * view's rows.
   */
  @SqlQuery(
      """
      SELECT key, variables AS variables_json, version FROM _instances
      WHERE view = :view AND store = :store AND key > :afterKey
        AND EXISTS (SELECT FROM json_each(CAST(variables AS json))
                    WHERE (CAST(value AS text) IN (SELECT unnest(CAST(:values AS text[])))) IS TRUE)
      ORDER BY key LIMIT :limit
      """)
  @RegisterConstructorMapper(Row.class)
  List<Row> withAnyValue(String view, String store, String[] values, String afterKey, int limit);

  /**
   * Keeps only their versions, each under a keyed hash. A later change set writes a plain row,
   * which then counts.
   */
  @SqlUpdate(
      """
      WITH wanted AS (DELETE FROM _instances WHERE view = :view AND store = :store AND key = ANY (CAST(:keys AS text[])) RETURNING key, version)
      INSERT INTO _instances (view, store, key, variables, version) SELECT :view, :store,
      """
          + CONCEALED_KEY
          + ", '{}', version FROM wanted ON CONFLICT (view, store, key) DO UPDATE SET version = excluded.version")
  void conceal(String view, String store, String[] keys);

  /** Leaves those that have a row as they are. */
  default void addCandidates(Set<InstanceKey> instances) {
    if (!instances.isEmpty()) {
      insertCandidates(
          views(instances),
          stores(instances),
          keys(instances),
          Columns.of(instances, InstanceKey::variablesJson));
    }
  }

  @SqlUpdate(
      """
      INSERT INTO _instances (view, store, key, variables, version)
      SELECT *, 0 FROM unnest(
        CAST(:views AS text[]), CAST(:stores AS text[]), CAST(:keys AS text[]),
        CAST(:variables AS text[]))
      ON CONFLICT (view, store, key) DO NOTHING
      """)
  void insertCandidates(String[] views, String[] stores, String[] keys, String[] variables);

  @SqlUpdate("DELETE FROM _instances WHERE view = :view AND store = :store AND version = 0")
  void deleteCandidates(String view, String store);

  @SqlQuery(
      """
      SELECT key, variables AS variables_json, version FROM _instances
      WHERE view = :view AND store = :store AND key > :afterKey
      ORDER BY key LIMIT :limit
      """)
  @RegisterConstructorMapper(Row.class)
  List<Row> page(String view, String store, String afterKey, int limit);

  private static String[] views(Collection<InstanceKey> instances) {
    return Columns.of(instances, instance -> instance.view().name());
  }

  private static String[] stores(Collection<InstanceKey> instances) {
    return Columns.of(instances, InstanceKey::store);
  }

  private static String[] keys(Collection<InstanceKey> instances) {
    return Columns.of(instances, InstancesDao::key);
  }

  private static String key(InstanceKey instance) {
    return key(instance.variablesJson());
  }

  private static String key(String variables) {
    return variables.length() <= MAX_KEY_LENGTH ? variables : Fingerprint.hex(variables);
  }
}
