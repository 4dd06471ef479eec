package dev.livefetch.internal.importing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Puts each row after the rows of the same file that it names, since no reference may dangle. A row
 * that must wait is held in memory. Rows that name each other go in one mutation, and links to
 * later rows are made at the end.
 */
final class RowOrder {
  /**
   * A larger ring would make too large a mutation, so its optional references are set afterwards.
   */
  private static final int MAX_RING = 200;

  interface Sink {
    /** Rows to apply as one mutation. */
    void rows(List<Upsert> rows);

    /** Relationships to add to a row that has been applied. */
    void afterwards(Upsert rest);
  }

  private final Entity entity;
  private final ToIntFunction<String> places;
  private final Sink sink;
  private final BitSet sent = new BitSet();

  /** The rows of each id, in the file's order. */
  private final Map<String, List<Upsert>> held = new LinkedHashMap<>();

  private final Map<String, List<String>> waiters = new HashMap<>();
  private final List<Upsert> afterwards = new ArrayList<>();

  /** {@code places} numbers the ids of the file, and is negative for any other. */
  RowOrder(Entity entity, ToIntFunction<String> places, Sink sink) {
    this.entity = entity;
    this.places = places;
    this.sink = sink;
  }

  void add(Upsert row) {
    List<String> awaited = awaited(List.of(row));
    held.computeIfAbsent(row.id(), id -> new ArrayList<>(1)).add(row);
    awaited.forEach(id -> waiters.computeIfAbsent(id, unused -> new ArrayList<>(1)).add(row.id()));
    release(List.of(row.id()));
  }

  void finish() {
    // These rows were refused, so those that name them go now, and learn that.
    List<String> absent = waiters.keySet().stream().filter(id -> !held.containsKey(id)).toList();
    release(markSent(absent));
    boolean loosened = false;
    while (!held.isEmpty()) {
      Set<String> ring = ring(loosened ? Integer.MAX_VALUE : MAX_RING);
      if (ring.size() > MAX_RING && !loosened) {
        held.values().forEach(rows -> rows.forEach(this::postponeOptional));
        loosened = true;
        release(List.copyOf(held.keySet()));
      } else {
        release(send(ring));
      }
    }
    afterwards.forEach(sink::afterwards);
  }

  /** Sends those of the ids that wait for nothing, and then those that waited for them. */
  private void release(List<String> ids) {
    Deque<String> next = new ArrayDeque<>(ids);
    while (!next.isEmpty()) {
      String id = next.remove();
      List<Upsert> rows = held.get(id);
      if (rows != null && awaited(rows).isEmpty()) {
        next.addAll(send(List.of(id)));
      }
    }
  }

  /** Returns the ids that waited for these. */
  private List<String> send(Collection<String> ids) {
    List<Upsert> rows =
        ids.stream().flatMap(id -> requireNonNull(held.remove(id)).stream()).toList();
    List<String> waiting = markSent(ids);
    rows.forEach(this::postponeLinks);
    if (ids.size() == 1) {
      rows.forEach(row -> sink.rows(List.of(row)));
    } else {
      sink.rows(rows);
    }
    return waiting;
  }

  private List<String> markSent(Collection<String> ids) {
    List<String> waiting = new ArrayList<>();
    for (String id : ids) {
      int place = places.applyAsInt(id);
      if (place >= 0) {
        sent.set(place);
      }
      waiting.addAll(requireNonNullElse(waiters.remove(id), List.of()));
    }
    return waiting;
  }

  /** Walks from a held row until it comes round, and gives all that the row there waits for. */
  private Set<String> ring(int limit) {
    Set<String> walked = new HashSet<>();
    String id = held.keySet().iterator().next();
    while (walked.add(id)) {
      id = heldBefore(id).findFirst().orElse(id);
    }
    Set<String> ring = new LinkedHashSet<>(List.of(id));
    Deque<String> next = new ArrayDeque<>(ring);
    while (!next.isEmpty() && ring.size() <= limit) {
      heldBefore(next.remove())
          .forEach(
              other -> {
                if (ring.add(other)) {
                  next.add(other);
                }
              });
    }
    return ring;
  }

  private Stream<String> heldBefore(String id) {
    return awaited(requireNonNull(held.get(id))).stream().filter(held::containsKey);
  }

  private List<String> awaited(List<Upsert> rows) {
    List<String> ids = new ArrayList<>(0);
    for (Upsert row : rows) {
      row.values()
          .forEach(
              (property, value) -> {
                if (value instanceof String id && isAhead(row, property, id)) {
                  ids.add(id);
                }
              });
    }
    return ids;
  }

  private void postponeOptional(Upsert row) {
    Map<Property, @Nullable Object> rest = new LinkedHashMap<>();
    row.values()
        .forEach(
            (property, value) -> {
              if (property.optional() && value instanceof String id && isAhead(row, property, id)) {
                rest.put(property, id);
              }
            });
    if (!rest.isEmpty()) {
      row.values().keySet().removeAll(rest.keySet());
      afterwards.add(new Upsert(row.line(), row.id(), rest, Map.of()));
    }
  }

  private void postponeLinks(Upsert row) {
    Map<Relationship, List<String>> rest = new LinkedHashMap<>();
    row.links()
        .forEach(
            (many, ids) -> {
              if (ids.stream().anyMatch(id -> isAhead(row, many, id))) {
                rest.put(many, ids);
              }
            });
    if (!rest.isEmpty()) {
      row.links().keySet().removeAll(rest.keySet());
      afterwards.add(new Upsert(row.line(), row.id(), Map.of(), rest));
    }
  }

  private boolean isAhead(Upsert row, Property property, String id) {
    if (!Columns.leadsTo(entity, property) || id.equals(row.id())) {
      return false;
    }
    int place = places.applyAsInt(id);
    return place >= 0 && !sent.get(place);
  }
}
