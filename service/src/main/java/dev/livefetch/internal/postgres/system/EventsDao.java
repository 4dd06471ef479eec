package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.postgres.FetchRows;
import dev.livefetch.internal.writer.Event;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jdbi.v3.core.mapper.Nested;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/**
 * {@code _events}: the log. Results are streamed, which needs an open transaction. The queries for
 * one object need {@code _events_by_object}, which only an upgraded database has for a while.
 */
@RegisterConstructorMapper(LoggedEvent.class)
public interface EventsDao {
  String COLUMNS =
      "store, seq, n, time, mutation, revision, subject, type, id, target, object, previous\n";

  /** Another sender may have used the same id without effect, at the same seq. */
  String ACTOR =
      "(SELECT actor FROM _actors WHERE (store, seq, mutation) = (event.store, event.seq, event.mutation) ORDER BY owned DESC LIMIT 1)\n";

  /** A mutation's {@code meta} is kept once, in its first event. */
  String COLUMNS_WITH_META =
      COLUMNS
          + ", (SELECT meta FROM _events AS first WHERE (first.store, first.seq, first.n) = (event.store, event.seq, 0)), "
          + ACTOR;

  /** What state is made from. */
  String STATE_COLUMNS =
      "store, seq, n, time, mutation, revision, subject, type, id, target, object, NULL AS previous\n";

  String CHOSEN =
      """
      FROM unnest(CAST(:seqs AS bigint[]), CAST(:numbers AS integer[])) AS wanted (its_seq, its_n),
        LATERAL (SELECT * FROM _events WHERE store = :store AND seq = its_seq AND n = its_n OFFSET 0) AS event
      """;

  String EXISTS = "WHERE type NOT IN ('delete', 'unlink')";

  record EventWithMeta(@Nested LoggedEvent event, @Nullable String meta, @Nullable String actor) {}

  /** The last event that a page has shown. */
  record Position(long seq, int n) {}

  /** A store whose head and log disagree. */
  record Gap(String store, long headSeq, long loggedCount, long lastLoggedSeq) {}

  @SqlQuery(
      "SELECT " + ACTOR + "FROM _events AS event WHERE store = :store AND seq = :seq AND n = 0")
  @Nullable String actorOf(String store, long seq);

  @SqlQuery("SELECT EXISTS (SELECT FROM _actors)")
  boolean hasActors();

  @SqlQuery("SELECT time FROM _events WHERE store = :store AND seq = :seq AND n = 0")
  Instant timeOf(String store, long seq);

  /**
   * One object's last event up to a seq. Ordering by the whole index key keeps the planner from
   * walking the store's log backwards instead.
   */
  @SqlQuery(
      "SELECT * FROM (SELECT "
          + COLUMNS
          + """
        FROM _events WHERE (subject, store, id, seq) <= (:subject, :store, :id, :seq)
        ORDER BY subject DESC, store DESC, id DESC, seq DESC LIMIT 1) AS latest
      WHERE subject = :subject AND store = :store AND id = :id
      """)
  Optional<LoggedEvent> latest(int subject, String store, String id, long seq);

  /** The seq of each object's last event, or 0. */
  default Map<ObjectKey, Long> lastChanges(List<ObjectKey> keys, Subjects subjects) {
    List<Long> seqs =
        lastSeqs(
            Columns.of(keys, key -> subjects.numberOf(key.root())),
            Columns.of(keys, ObjectKey::store),
            Columns.of(keys, ObjectKey::id));
    return IntStream.range(0, keys.size()).boxed().collect(Collectors.toMap(keys::get, seqs::get));
  }

  /** Probes the index as {@link #latest} does. */
  @SqlQuery(
      """
      SELECT CASE WHEN (latest.subject, latest.store, latest.id) = (wanted.subject, wanted.store, wanted.id)
        THEN latest.seq ELSE 0 END
      FROM unnest(CAST(:subjects AS integer[]), CAST(:stores AS text[]), CAST(:ids AS text[]))
        WITH ORDINALITY AS wanted (subject, store, id, place)
      LEFT JOIN LATERAL (
        SELECT subject, store, id, seq FROM _events
        WHERE (subject, store, id) <= (wanted.subject, wanted.store, wanted.id)
        ORDER BY subject DESC, store DESC, id DESC, seq DESC LIMIT 1) AS latest ON true
      ORDER BY place
      """)
  List<Long> lastSeqs(String[] subjects, String[] stores, String[] ids);

  /** A store's events, oldest first. */
  @SqlQuery(
      "SELECT "
          + COLUMNS_WITH_META
          + """
      FROM _events AS event
      WHERE store = :store AND (seq, n) > (:seq, :n)
      ORDER BY seq, n LIMIT :limit
      """)
  @RegisterConstructorMapper(EventWithMeta.class)
  @FetchRows(largeValues = 4)
  void log(
      String store,
      @BindMethods Position after,
      long limit,
      Consumer<Iterator<EventWithMeta>> events);

  /** One object's events, oldest first. */
  @SqlQuery(
      "SELECT "
          + COLUMNS_WITH_META
          + """
      FROM _events AS event
      WHERE subject = :subject AND store = :store AND id = :id AND (seq, n) > (:seq, :n)
      ORDER BY seq, n LIMIT :limit
      """)
  @RegisterConstructorMapper(EventWithMeta.class)
  @FetchRows(largeValues = 4)
  void history(
      int subject,
      String store,
      String id,
      @BindMethods Position after,
      long limit,
      Consumer<Iterator<EventWithMeta>> events);

  /** Where one object's events are, oldest first. */
  @SqlQuery(
      """
      SELECT seq, n FROM _events WHERE subject = :subject AND store = :store AND id = :id AND (seq, n) > (:seq, :n)
      ORDER BY seq, n LIMIT :limit
      """)
  @RegisterConstructorMapper(Position.class)
  List<Position> places(
      int subject, String store, String id, @BindMethods Position after, int limit);

  /** The types of those events, in that order. */
  @SqlQuery("SELECT type " + CHOSEN)
  List<Event.Type> types(String store, String[] seqs, String[] numbers);

  @SqlQuery("SELECT " + STATE_COLUMNS + CHOSEN)
  @FetchRows(largeValues = 1)
  void states(String store, String[] seqs, String[] numbers, Consumer<LoggedEvent> each);

  /** Takes the values from those events, and the {@code meta} from their mutations. */
  default void erase(String store, String[] seqs, String[] numbers) {
    eraseMeta(store, seqs, numbers, LoggedEvent.ERASED_END);
    eraseValues(store, seqs, numbers, LoggedEvent.ERASED_END);
  }

  String UNERASED =
      """
      FROM unnest(CAST(:seqs AS bigint[]), CAST(:numbers AS integer[])) AS wanted (its_seq, its_n),
        LATERAL (SELECT ctid FROM _events WHERE store = :store AND seq = its_seq AND n = its_n
                 AND right(CAST(object AS text), length(:end)) <> :end OFFSET 0) AS event
      """;

  @SqlUpdate(
      "UPDATE _events SET meta = NULL WHERE ctid = ANY (ARRAY (SELECT first.ctid "
          + UNERASED
          + ", LATERAL (SELECT ctid FROM _events WHERE store = :store AND seq = its_seq AND n = 0 AND meta IS NOT NULL OFFSET 0) AS first))")
  void eraseMeta(String store, String[] seqs, String[] numbers, String end);

  @SqlUpdate(
      """
      UPDATE _events SET object = CAST(split_part(CAST(object AS text), ',"values":', 1) || :end AS json),
        previous = CASE WHEN previous IS NOT NULL THEN CAST('{}' AS json) END
      WHERE ctid = ANY (ARRAY (SELECT event.ctid
      """
          + UNERASED
          + "))")
  void eraseValues(String store, String[] seqs, String[] numbers, String end);

  /**
   * Of the mutations between two seqs that deleted an object of those subjects, the events that end
   * something.
   */
  @SqlQuery(
      "SELECT "
          + COLUMNS
          + """
          FROM (SELECT DISTINCT seq AS its_seq FROM _events
                WHERE store = :store AND seq > :after AND seq <= :last AND type = 'delete'
                  AND subject = ANY (CAST(:subjects AS integer[]))) AS deleting,
            LATERAL (SELECT * FROM _events WHERE store = :store AND seq = its_seq AND type NOT IN ('insert', 'link') OFFSET 0) AS event
          """)
  @FetchRows(largeValues = 2)
  void besideDeletes(
      String store, long after, long last, String[] subjects, Consumer<LoggedEvent> each);

  /** The last event of each object or link that a store has changed after a seq. */
  @SqlQuery(
      "SELECT "
          + COLUMNS
          + """
          FROM (SELECT max(ARRAY[seq, n]) AS last FROM _events WHERE store = :store AND seq > :seq GROUP BY subject, id, target ORDER BY 1) AS latest,
            LATERAL (SELECT * FROM _events WHERE store = :store AND seq = last[1] AND n = last[2] OFFSET 0) AS event
          """)
  @FetchRows(largeValues = 2)
  void changedAfter(String store, long seq, Consumer<LoggedEvent> each);

  @SqlQuery("SELECT " + COLUMNS + "FROM _events WHERE store = :store AND seq = :seq AND n = :n")
  LoggedEvent one(String store, long seq, long n);

  /** Those events, in that order. */
  @SqlQuery("SELECT " + COLUMNS_WITH_META + CHOSEN)
  @RegisterConstructorMapper(EventWithMeta.class)
  @FetchRows(largeValues = 4)
  void withMeta(
      String store, String[] seqs, String[] numbers, Consumer<Iterator<EventWithMeta>> events);

  /** Those events, unless they end their object or link. */
  @SqlQuery("SELECT " + STATE_COLUMNS + CHOSEN + EXISTS)
  @FetchRows(largeValues = 1)
  void existing(String store, String[] seqs, String[] numbers, Consumer<LoggedEvent> each);

  /**
   * The last event of each object or link that existed at a seq, in one store or, for null, in all.
   * Needs no index.
   */
  @SqlQuery(
      "SELECT "
          + STATE_COLUMNS
          + """
      FROM (SELECT store AS its_store, max(ARRAY[seq, n]) AS last FROM _events
            WHERE subject = :subject AND (CAST(:store AS text) IS NULL OR store = :store) AND seq <= :seq
            GROUP BY store, id, target) AS latest,
        LATERAL (SELECT * FROM _events WHERE store = its_store AND seq = last[1] AND n = last[2] OFFSET 0) AS event
      """
          + EXISTS)
  @FetchRows(largeValues = 1)
  void existingAt(int subject, @Nullable String store, long seq, Consumer<LoggedEvent> each);

  /** The stores whose log does not hold exactly the seqs from 1 to their head. */
  @SqlQuery(
      """
      SELECT * FROM (
        SELECT store, coalesce(head.seq, 0) AS head_seq, coalesce(logged.count, 0) AS logged_count,
          coalesce(logged.last, 0) AS last_logged_seq
        FROM _stores AS head FULL JOIN (
          SELECT store, count(*) AS count, max(seq) AS last FROM _events WHERE n = 0 GROUP BY store
        ) AS logged USING (store)) AS compared
      WHERE head_seq <> logged_count OR head_seq <> last_logged_seq
      """)
  @RegisterConstructorMapper(Gap.class)
  @FetchRows(largeValues = 0)
  void gaps(Consumer<Gap> each);
}
