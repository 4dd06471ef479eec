package dev.livefetch.internal.postgres.system;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.FetchRows;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.view.GroupList;
import dev.livefetch.internal.view.GroupSource;
import java.util.Collection;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/** {@code _groups}: the groups and totals of views. See {@link Columns} for the arrays. */
public interface GroupsDao extends GroupSource {
  /** An index entry has a size limit, so a longer name is keyed by its hash. */
  int MAX_KEY_LENGTH = 150;

  /** Its number is the place of its key or its list in the arrays, counted from 1. */
  record Row(int number, byte[] rank, String state) {}

  @Override
  default void states(List<GroupList.Key> keys, BiConsumer<GroupList.Key, String> found) {
    findStates(
        Keys.of(keys),
        rows ->
            rows.forEachRemaining(row -> found.accept(keys.get(row.number() - 1), row.state())));
  }

  @Override
  default void first(
      List<GroupList> lists, long limit, BiConsumer<GroupList, GroupList.Entry> found) {
    findFirst(
        Keys.of(lists.stream().map(list -> new GroupList.Key(list, "")).toList()),
        limit == 0 ? Long.MAX_VALUE : limit,
        rows ->
            rows.forEachRemaining(
                row ->
                    found.accept(
                        lists.get(row.number() - 1),
                        new GroupList.Entry(Bytes.of(row.rank()), row.state()))));
  }

  /** An empty entry is deleted. */
  default void save(Map<GroupList.Key, Optional<GroupList.Entry>> entries) {
    List<GroupList.Key> gone =
        entries.keySet().stream()
            .filter(key -> requireNonNull(entries.get(key)).isEmpty())
            .toList();
    if (!gone.isEmpty()) {
      deleteAll(Keys.of(gone));
    }
    Map<GroupList.Key, GroupList.Entry> some = new LinkedHashMap<>();
    long bytes = 0;
    for (Map.Entry<GroupList.Key, Optional<GroupList.Entry>> entry : entries.entrySet()) {
      entry.getValue().ifPresent(kept -> some.put(entry.getKey(), kept));
      bytes +=
          entry
              .getValue()
              .map(kept -> 200 + 2 * kept.rank().size() + kept.state().length())
              .orElse(0);
      if (bytes > Statements.STATEMENT_BYTES) {
        saveSome(some);
        bytes = 0;
      }
    }
    saveSome(some);
  }

  private void saveSome(Map<GroupList.Key, GroupList.Entry> entries) {
    if (!entries.isEmpty()) {
      saveAll(
          Keys.of(entries.keySet()),
          Columns.of(entries.values(), entry -> HexFormat.of().formatHex(entry.rank().toArray())),
          Columns.of(entries.values(), GroupList.Entry::state));
      entries.clear();
    }
  }

  /** One array for each column of the key. */
  record Keys(String[] views, String[] stores, String[] lists, String[] ids) {
    static final String UNNEST =
        """
        unnest(CAST(:views AS text[]), CAST(:stores AS text[]), CAST(:lists AS text[]), CAST(:ids AS text[]))
          WITH ORDINALITY AS wanted (view, store, list, id, number)
        """;

    static Keys of(Collection<GroupList.Key> keys) {
      return new Keys(
          Columns.of(keys, key -> key.list().view()),
          Columns.of(keys, key -> key.list().store()),
          Columns.of(keys, key -> fitted(key.list().name())),
          Columns.of(keys, key -> fitted(key.id())));
    }

    /** The result is longer than any name that stands for itself. */
    private static String fitted(String name) {
      return name.length() <= MAX_KEY_LENGTH
          ? name
          : "#".repeat(MAX_KEY_LENGTH) + Fingerprint.hex(name);
    }
  }

  @SqlQuery(
      "SELECT wanted.number, CAST('' AS bytea) AS rank, found.state FROM "
          + Keys.UNNEST
          + """
          , LATERAL (
            SELECT state FROM _groups
            WHERE id = wanted.id AND list = wanted.list AND store = wanted.store AND view = wanted.view
            OFFSET 0) AS found
          """)
  @RegisterConstructorMapper(Row.class)
  @FetchRows(largeValues = 1)
  void findStates(@BindMethods Keys keys, Consumer<Iterator<Row>> rows);

  @SqlQuery(
      "SELECT wanted.number, found.* FROM "
          + Keys.UNNEST
          + """
          , LATERAL (
            SELECT rank, state FROM _groups
            WHERE view = wanted.view AND store = wanted.store AND list = wanted.list AND rank IS NOT NULL
            ORDER BY substr(rank, 1, 256), rank LIMIT (SELECT :limit)) AS found
          """)
  @RegisterConstructorMapper(Row.class)
  @FetchRows(largeValues = 1)
  void findFirst(@BindMethods Keys keys, long limit, Consumer<Iterator<Row>> rows);

  @SqlUpdate(
      """
      INSERT INTO _groups (view, store, list, id, rank, state)
      SELECT view, store, list, id, decode(rank, 'hex'), state FROM unnest(
        CAST(:views AS text[]), CAST(:stores AS text[]), CAST(:lists AS text[]), CAST(:ids AS text[]),
        CAST(:ranks AS text[]), CAST(:states AS text[])) AS given (view, store, list, id, rank, state)
      ON CONFLICT (id, list, store, view) DO UPDATE SET rank = excluded.rank, state = excluded.state
      """)
  void saveAll(@BindMethods Keys keys, String[] ranks, String[] states);

  @SqlUpdate(
      "DELETE FROM _groups WHERE ctid = ANY (ARRAY (SELECT found.ctid FROM "
          + Keys.UNNEST
          + """
          , LATERAL (
            SELECT ctid FROM _groups
            WHERE id = wanted.id AND list = wanted.list AND store = wanted.store AND view = wanted.view
            OFFSET 0) AS found))
          """)
  void deleteAll(@BindMethods Keys keys);

  @SqlUpdate("DELETE FROM _groups WHERE view = :view AND store = :store AND rank IS NOT NULL")
  void clear(String view, String store);

  /** Deletes some entries of views that were dropped, and counts them. */
  @SqlUpdate(
      """
      DELETE FROM _groups WHERE ctid = ANY (ARRAY (
        SELECT found.ctid FROM _views, LATERAL (
          SELECT ctid FROM _groups WHERE view = _views.name AND rank IS NOT NULL LIMIT 10000) AS found
        WHERE definition IS NULL))
      """)
  int deleteSomeDropped();
}
