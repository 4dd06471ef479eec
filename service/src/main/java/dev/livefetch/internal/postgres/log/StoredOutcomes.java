package dev.livefetch.internal.postgres.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Outcome;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Finds the first answers to mutations. An entry only points, so the whole id is compared. */
public record StoredOutcomes(DatabaseConnection connection) {
  /** A longer {@code detail} is left empty where many are read, so that they fit in memory. */
  static final int SHORT_DETAIL_BYTES = 1000;

  private static final IndexEntries.Pointer EARLIER = new IndexEntries.Pointer(0, Slots.EARLIER);

  private record Candidate(Outcome.Key key, IndexEntries.Pointer pointer) {}

  /** With its {@code detail}, however long. */
  public Optional<Outcome> whole(Outcome.Key key) {
    if (key.isOwned()) {
      return Optional.ofNullable(
          new UserOutcomes(connection).find(List.of(key), Integer.MAX_VALUE).get(key));
    }
    List<Candidate> candidates = new ArrayList<>(List.of(new Candidate(key, EARLIER)));
    addAll(LogIndex.ofStore(connection, key.store()), key, candidates);
    return Optional.ofNullable(read(candidates, Integer.MAX_VALUE).get(key));
  }

  /** Works in every storage format. */
  public boolean wasApplied(Outcome.Key key) {
    if (StorageFormat.read(connection) >= StorageFormat.WITH_ROLES) {
      return whole(key).filter(Outcome::applied).isPresent();
    }
    Sql applied =
        Sql.of(
            "SELECT FROM _outcomes WHERE store = {0} AND id = {1} AND applied",
            Sql.value(key.store()), Sql.value(key.id()));
    return connection.findOne(applied, row -> true).isPresent();
  }

  /** Those that earlier formats stored. */
  Map<Outcome.Key, Outcome> earlier(List<Outcome.Key> keys) {
    return read(
        keys.stream()
            .sorted(Comparator.comparing(Outcome.Key::id))
            .map(key -> new Candidate(key, EARLIER))
            .toList(),
        SHORT_DETAIL_BYTES);
  }

  /**
   * The first match is nearly always the one. Where it is not, every entry with the hash is tried.
   */
  Map<Outcome.Key, Outcome> indexed(LogIndex index, List<Outcome.Key> keys) {
    List<Outcome.Key> matched = new ArrayList<>();
    List<Candidate> candidates = new ArrayList<>();
    index.firstMatches(
        keys.stream().map(Outcome.Key::idHash).toList(),
        (match, place) -> {
          matched.add(keys.get(place));
          IndexEntries.pointerOfMatch(match)
              .ifPresent(pointer -> candidates.add(new Candidate(keys.get(place), pointer)));
        });
    Map<Outcome.Key, Outcome> outcomes = read(candidates, SHORT_DETAIL_BYTES);
    candidates.clear();
    matched.stream()
        .filter(key -> !outcomes.containsKey(key))
        .distinct()
        .forEach(key -> addAll(index, key, candidates));
    outcomes.putAll(read(candidates, SHORT_DETAIL_BYTES));
    return outcomes;
  }

  private static void addAll(LogIndex index, Outcome.Key key, List<Candidate> candidates) {
    index.allWith(key.idHash()).forEach(pointer -> candidates.add(new Candidate(key, pointer)));
  }

  private Map<Outcome.Key, Outcome> read(List<Candidate> candidates, int maxDetailBytes) {
    Map<Outcome.Key, Outcome> outcomes = new HashMap<>();
    if (candidates.isEmpty()) {
      return outcomes;
    }
    Unnest wanted =
        new Unnest(
            List.of(ValueType.STRING, ValueType.STRING, ValueType.INTEGER, ValueType.INTEGER));
    candidates.forEach(
        each ->
            wanted.add(
                each.key().store(), each.key().id(), each.pointer().seq(), each.pointer().n()));
    connection.stream(
        wanted.lookUp(
            Sql.of(
                """
                SELECT hash, seq, applied, CASE WHEN octet_length(detail) <= {0} THEN detail ELSE '' END,
                  (SELECT actor FROM _actors WHERE (store, seq, mutation, owned) = (u.c0, kept.seq, u.c1, false)) FROM (
                  SELECT hash, seq, applied, CAST(detail AS text) FROM _results
                  WHERE u.c3 = {1} AND store = u.c0 AND seq = u.c2 AND id = u.c1
                  UNION ALL
                  SELECT hash, seq, applied, CAST(detail AS text) FROM _earlier_outcomes
                  WHERE u.c3 = {2} AND store = u.c0 AND id = u.c1
                  UNION ALL
                  SELECT substr(hashes, {3} * 16 + 1, 16), u.c2, true,
                    (SELECT '[' || string_agg(split_part(CAST(object AS text), ',"values":', 1) || '}', ',' ORDER BY n) || ']'
                     FROM _events WHERE store = u.c0 AND seq = u.c2)
                  FROM _hashes
                  WHERE block = u.c3 >> {4} AND stores[{3} + 1] = u.c0 AND seqs[{3} + 1] = u.c2
                    AND u.c1 = (SELECT mutation FROM _events WHERE store = u.c0 AND seq = u.c2 AND n = 0)
                  OFFSET 0) AS kept
                """,
                Sql.number(maxDetailBytes),
                Sql.number(Slots.RESULT),
                Sql.number(Slots.EARLIER),
                Sql.of("CAST(u.c3 & {0} AS integer)", Sql.number((1 << Slots.PLACE_BITS) - 1)),
                Sql.number(Slots.PLACE_BITS))),
        /* largeValues= */ 0,
        row -> {
          outcomes.put(
              candidates.get(row.getInt(1) - 1).key(),
              new Outcome(
                  row.getBytes(2),
                  row.getLong(3),
                  row.getBoolean(4),
                  row.getString(5).getBytes(UTF_8),
                  row.getString(6)));
          return true;
        });
    return outcomes;
  }
}
