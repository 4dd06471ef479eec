package dev.livefetch.internal.memory;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Wait;
import dev.livefetch.internal.writer.WaitingRecords;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Waiting records in a list. Every question reads them all. Not thread-safe. */
public final class MemoryWaiting implements WaitingRecords {
  private static final class Row {
    final long queue;
    final long n;
    final Wait first;
    final List<ObjectKey> names;
    final Translation.Kind kind;
    @Nullable Instant due;
    @Nullable ObjectKey obstacle;
    boolean inRing;
    boolean erased;

    Row(Wait first, long n) {
      this.queue = first.queue();
      this.n = n;
      this.first = first;
      this.names = first.mutation().namedObjects();
      this.kind = first.relayed().kind();
    }

    boolean writes(@Nullable ObjectKey key) {
      return key != null && key.equals(first.relayed().object());
    }

    boolean canJoinRing() {
      return due != null && kind.isRepeatable() && !erased;
    }
  }

  private final Map<Long, Row> rows = new LinkedHashMap<>();
  private long count;

  public int size() {
    return rows.size();
  }

  Set<Long> queues() {
    return rows.values().stream().map(row -> row.queue).collect(Collectors.toSet());
  }

  boolean isAwaited(ObjectKey key) {
    return rows.values().stream().anyMatch(row -> row.writes(key) || key.equals(row.obstacle));
  }

  void commit(Batch batch) {
    batch.endedWaits().forEach(turn -> rows.remove(turn.n()));
    Set<Long> replaced = new HashSet<>();
    List<Row> tried = new ArrayList<>();
    for (Wait wait : batch.sources().waits()) {
      Relayed.Turn turn = wait.relayed().turn();
      Row row = turn == null ? add(wait) : rows.get(turn.n());
      if (row != null && wait.due() != null) {
        row.due = wait.due();
        row.obstacle = wait.obstacle() == null ? row.obstacle : wait.obstacle();
        row.inRing = false;
        if (wait.mayCloseRing()) {
          tried.add(row);
        }
      } else if (row != null && turn == null && row.kind.replacesEarlier()) {
        replaced.add(row.queue);
      }
    }
    tried.forEach(row -> row.inRing = closesRing(row));
    batch.commits().forEach(this::erase);
    Set<Long> seen = new HashSet<>();
    for (Row row : rows.values()) {
      if (seen.add(row.queue)
          && (row.due == null
              || row.inRing
              || row.erased
              || replaced.contains(row.queue)
              || changes(batch, row.obstacle))) {
        row.due = Instant.EPOCH;
      }
    }
  }

  @Override
  public List<Entry> due(Instant now, Set<String> exceptStores, int limit, long bytes) {
    Set<Long> queues =
        rows.values().stream()
            .filter(
                row ->
                    row.due != null
                        && !row.due.isAfter(now)
                        && !exceptStores.contains(row.first.mutation().store()))
            .map(row -> row.queue)
            .collect(Collectors.toSet());
    return rows.values().stream()
        .filter(row -> queues.contains(row.queue))
        .limit(limit)
        .map(this::entry)
        .toList();
  }

  @Override
  public List<Entry> ringOf(Entry entry) {
    List<Row> members = new ArrayList<>(List.of(requireNonNull(rows.get(entry.n()))));
    for (int next = 0; next < members.size() && members.size() <= RING_RECORDS; next++) {
      Row member = members.get(next);
      rows.values().stream()
          .filter(row -> row.canJoinRing() && !members.contains(row) && goesWith(member, row))
          .toList()
          .forEach(members::add);
    }
    return members.stream().skip(1).limit(RING_RECORDS).map(this::entry).toList();
  }

  private static boolean goesWith(Row member, Row other) {
    boolean deletes =
        member.kind == Translation.Kind.DELETE && other.kind == Translation.Kind.DELETE;
    return other.writes(member.obstacle)
        || member.names.stream().anyMatch(other::writes)
        || (deletes && member.writes(other.obstacle));
  }

  /** Returns null for a record that waits already. */
  private @Nullable Row add(Wait wait) {
    String id = wait.relayed().origin().mutationId();
    if (rows.values().stream()
        .anyMatch(row -> row.first.relayed().origin().mutationId().equals(id))) {
      return null;
    }
    Row row = new Row(wait, ++count);
    rows.put(row.n, row);
    return row;
  }

  private boolean closesRing(Row start) {
    Row at = start;
    for (int steps = 0; at != null && steps < RING_RECORDS; steps++) {
      ObjectKey obstacle = at.obstacle;
      if (start.writes(obstacle)) {
        return true;
      }
      at =
          rows.values().stream()
              .filter(row -> row.canJoinRing() && row.writes(obstacle))
              .findFirst()
              .orElse(null);
    }
    return false;
  }

  private void erase(Event.Commit commit) {
    Predicate<ObjectKey> gone =
        key ->
            commit.events().stream()
                .anyMatch(event -> event.erased() && isAbout(commit, event, key));
    for (boolean more = commit.erasure() != null; more; ) {
      Predicate<ObjectKey> test = gone;
      List<Row> naming =
          rows.values().stream()
              .filter(
                  row ->
                      !row.erased
                          && row.first.seq() < commit.seq()
                          && row.names.stream().anyMatch(test))
              .toList();
      naming.forEach(row -> row.erased = true);
      gone = key -> naming.stream().anyMatch(row -> row.writes(key)) && isOnlyAwaited(key);
      more = !naming.isEmpty();
    }
  }

  /** Whether the object is missing, and no record is left that would write it. */
  private boolean isOnlyAwaited(ObjectKey key) {
    return rows.values().stream()
            .anyMatch(row -> key.equals(row.obstacle) && row.kind != Translation.Kind.DELETE)
        && rows.values().stream().noneMatch(row -> row.writes(key) && !row.erased);
  }

  private static boolean changes(Batch batch, @Nullable ObjectKey key) {
    return key != null
        && (batch.touchedWithoutEvent().contains(key)
            || batch.commits().stream()
                .anyMatch(
                    commit ->
                        commit.events().stream().anyMatch(event -> isAbout(commit, event, key))));
  }

  private static boolean isAbout(Event.Commit commit, Event event, ObjectKey key) {
    return event.id().equals(key.id())
        && event.subject().equals(key.root().name())
        && commit.store().equals(key.store());
  }

  private Entry entry(Row row) {
    Mutation mutation = row.first.mutation();
    InputRecord whole = mutation.received();
    boolean overtaken =
        row.kind.isRow()
            && rows.values().stream()
                .anyMatch(
                    later ->
                        later.queue == row.queue
                            && later.n > row.n
                            && later.kind.replacesEarlier());
    return new Entry(
        row.queue,
        row.n,
        mutation.store(),
        mutation.id(),
        row.first.time(),
        overtaken,
        row.inRing,
        row.erased,
        row.erased
            ? new InputRecord(
                whole.origin(),
                whole.offset(),
                /* key= */ null,
                /* value= */ null,
                whole.traceparent(),
                whole.correlation(),
                whole.sender())
            : whole);
  }
}
