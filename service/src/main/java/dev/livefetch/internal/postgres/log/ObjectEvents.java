package dev.livefetch.internal.postgres.log;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.system.Columns;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds events by the object or the link that they are about. */
public record ObjectEvents(DatabaseConnection connection) {
  private static final int FETCH_EVENTS = 5000;

  /** Reading this many events of the log takes about as long as looking one object up. */
  private static final int EVENTS_FOR_LOOKUP = 1500;

  /** One object's last event up to a seq. */
  public Optional<LoggedEvent> latest(int subject, String store, String id, long seq) {
    if (new Backlog(connection).exists()) {
      return events().latest(subject, store, id, seq);
    }
    return LogIndex.ofStore(connection, store)
        .floors(List.of(upTo(subject, store, id, seq)))
        .get(0)
        .map(at -> events().one(store, at.seq(), at.n()));
  }

  /** One object's events, oldest first. */
  public void history(
      int subject,
      String store,
      String id,
      EventsDao.Position after,
      long limit,
      Consumer<Iterator<EventsDao.EventWithMeta>> found) {
    if (new Backlog(connection).exists()) {
      events().history(subject, store, id, after, limit, found);
      return;
    }
    List<IndexEntries.Pointer> pointers = indexed(subject, store, id, after, limit);
    events().withMeta(store, seqs(pointers), numbers(pointers), found);
  }

  /**
   * Where one object's events are, oldest first.
   *
   * @param backlog whether the index has one, which the caller has asked once for many objects
   */
  public List<EventsDao.Position> places(
      int subject, String store, String id, EventsDao.Position after, int limit, boolean backlog) {
    return backlog
        ? events().places(subject, store, id, after, limit)
        : indexed(subject, store, id, after, limit).stream()
            .map(pointer -> new EventsDao.Position(pointer.seq(), (int) pointer.n()))
            .toList();
  }

  private List<IndexEntries.Pointer> indexed(
      int subject, String store, String id, EventsDao.Position after, long limit) {
    List<IndexEntries.Pointer> pointers = new ArrayList<>();
    LogIndex.ofStore(connection, store)
        .scan(
            IndexEntries.objectPrefix(subject, store, id),
            IndexEntries.after(
                IndexEntries.ofEvent(
                    subject, store, id, /* target= */ null, after.seq(), after.n())),
            0,
            (entry, length) ->
                pointers.add(IndexEntries.pointerOf(entry)) && pointers.size() < limit);
    return pointers;
  }

  /**
   * The last event of each object or link that existed at a seq, in one store or, for null, in all.
   */
  public void existingAt(
      int subject, @Nullable String store, long seq, Consumer<LoggedEvent> each) {
    if (store == null || new Backlog(connection).exists()) {
      events().existingAt(subject, store, seq, each);
      return;
    }
    List<IndexEntries.Pointer> pointers = new ArrayList<>();
    Runnable fetch =
        () -> {
          pointers.sort(Comparator.comparingLong(IndexEntries.Pointer::seq));
          events().existing(store, seqs(pointers), numbers(pointers), each);
          pointers.clear();
        };
    byte[] prefix = IndexEntries.subjectPrefix(subject, store);
    byte[][] lastKey = {IndexEntries.idsPrefix()};
    LogIndex.ofStore(connection, store)
        .scan(
            prefix,
            prefix,
            0,
            (entry, length) -> {
              boolean same = IndexEntries.startsWith(entry, length, lastKey[0]);
              int keyLength = same ? lastKey[0].length : IndexEntries.keyLength(entry);
              IndexEntries.Pointer pointer = IndexEntries.pointerAt(entry, keyLength);
              if (pointer.seq() > seq) {
                return true;
              } else if (same) {
                pointers.remove(pointers.size() - 1);
              } else {
                lastKey[0] = Arrays.copyOf(entry, keyLength);
                if (pointers.size() == FETCH_EVENTS) {
                  fetch.run();
                }
              }
              return pointers.add(pointer);
            });
    fetch.run();
  }

  /**
   * The seq of the latest event of each of a partition's objects that has one after the seq given
   * for it. Where those seqs are recent, the end of the log is quicker to read than the index.
   */
  public Map<ObjectKey, Long> lastChanges(
      int partition, Map<ObjectKey, Long> since, Subjects subjects) {
    if (new Backlog(connection).exists()) {
      return events().lastChanges(List.copyOf(since.keySet()), subjects);
    }
    Map<String, List<ObjectKey>> byStore =
        since.keySet().stream().collect(Collectors.groupingBy(ObjectKey::store));
    Map<String, Long> recent = new HashMap<>();
    List<ObjectKey> recentKeys = new ArrayList<>();
    List<ObjectKey> olderKeys = new ArrayList<>();
    connection
        .dao(StoresDao.class)
        .heads(byStore.keySet())
        .forEach(
            (store, head) -> {
              List<ObjectKey> keys = requireNonNull(byStore.get(store));
              for (ObjectKey key : keys) {
                long seq = requireNonNull(since.get(key));
                if (head.seq() - seq > (long) EVENTS_FOR_LOOKUP * keys.size()) {
                  olderKeys.add(key);
                } else if (seq < head.seq()) {
                  recentKeys.add(key);
                  recent.merge(store, seq, Math::min);
                }
              }
            });
    Map<ObjectKey, Long> seqs = new HashMap<>();
    if (!recentKeys.isEmpty()) {
      changesAfter(recent, recentKeys, subjects, seqs);
    }
    if (!olderKeys.isEmpty()) {
      List<Optional<IndexEntries.Pointer>> latest =
          LogIndex.ofPartition(connection, partition)
              .floors(
                  olderKeys.stream()
                      .map(
                          key ->
                              upTo(
                                  subjects.numberOf(key.root()),
                                  key.store(),
                                  key.id(),
                                  Long.MAX_VALUE))
                      .toList());
      for (int i = 0; i < olderKeys.size(); i++) {
        seqs.put(olderKeys.get(i), latest.get(i).map(IndexEntries.Pointer::seq).orElse(0L));
      }
    }
    return seqs;
  }

  /**
   * {@code IS TRUE} keeps the ids in a hash table, and out of a join that the planner could
   * misjudge.
   */
  private void changesAfter(
      Map<String, Long> stores,
      List<ObjectKey> keys,
      Subjects subjects,
      Map<ObjectKey, Long> seqs) {
    Map<List<Object>, ObjectKey> wanted = new HashMap<>();
    keys.forEach(
        key -> wanted.put(List.of(subjects.numberOf(key.root()), key.store(), key.id()), key));
    Unnest ends = new Unnest(List.of(ValueType.STRING, ValueType.INTEGER));
    stores.forEach(ends::add);
    connection.stream(
        ends.lookUp(
            Sql.of(
                """
                SELECT subject, u.c0, id, max(seq) FROM _events
                WHERE store = u.c0 AND seq > u.c1 AND (id IN (SELECT unnest({0}))) IS TRUE GROUP BY subject, id
                """,
                Sql.values(keys.stream().map(ObjectKey::id).toList(), ValueType.STRING))),
        /* largeValues= */ 0,
        row -> {
          ObjectKey key =
              wanted.get(List.<Object>of(row.getInt(2), row.getString(3), row.getString(4)));
          if (key != null) {
            seqs.put(key, row.getLong(5));
          }
          return true;
        });
  }

  private static byte[] upTo(int subject, String store, String id, long seq) {
    return IndexEntries.ofEvent(subject, store, id, /* target= */ null, seq, Integer.MAX_VALUE);
  }

  private static String[] seqs(List<IndexEntries.Pointer> pointers) {
    return Columns.of(pointers, IndexEntries.Pointer::seq);
  }

  private static String[] numbers(List<IndexEntries.Pointer> pointers) {
    return Columns.of(pointers, IndexEntries.Pointer::n);
  }

  private EventsDao events() {
    return connection.dao(EventsDao.class);
  }
}
