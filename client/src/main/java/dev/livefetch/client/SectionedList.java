package dev.livefetch.client;

import static java.util.Objects.requireNonNull;

import dev.livefetch.client.FetchedResults.ChangeType;
import dev.livefetch.client.FetchedResults.ObjectChange;
import dev.livefetch.client.FetchedResults.SectionChange;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.remote.Forms;
import dev.livefetch.internal.wire.Fields;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A list that snapshots replace and change sets edit. Not thread-safe. */
final class SectionedList<T> {
  record Applied<T>(List<SectionChange> sections, List<ObjectChange<T>> objects) {}

  private record Row<T>(String id, T object) {}

  private record MutableSection<T>(
      @Nullable Object name,
      @Nullable String title,
      List<Row<T>> rows,
      Map<String, @Nullable Object> totals) {}

  private static final Comparator<IndexPath> ORDER =
      Comparator.comparingInt(IndexPath::section).thenComparingInt(IndexPath::row);

  private final ObjectMapping<T> mapping;
  private final FetchedResults.Listener<T> titles;
  private List<MutableSection<T>> sections = new ArrayList<>();
  private int count;
  private long seq;
  private Instant time = Instant.EPOCH;
  private Map<String, @Nullable Object> totals = Map.of();
  private long offset;
  private long total;
  private OptionalLong anchor = OptionalLong.empty();

  SectionedList(ObjectMapping<T> mapping, FetchedResults.Listener<T> titles) {
    this.mapping = mapping;
    this.titles = titles;
  }

  void reload(Fields snapshot) {
    List<MutableSection<T>> fresh = new ArrayList<>();
    for (Fields json : snapshot.objects("sections")) {
      MutableSection<T> section = section(json);
      json.objects("objects")
          .forEach(
              object ->
                  section
                      .rows()
                      .add(new Row<>(object.string("id"), mapping.read(Forms.object(object)))));
      fresh.add(section);
    }
    sections = fresh;
    readSummary(snapshot);
  }

  /** Reads everything first, so an object that cannot be mapped leaves the list as it was. */
  Applied<T> apply(List<Fields> parts) {
    List<ObjectChange<T>> changes =
        parts.stream().flatMap(part -> part.objects("changes").stream()).map(this::change).toList();
    List<SectionChange> sectionChanges = new ArrayList<>();
    SortedMap<Integer, MutableSection<T>> inserted = new TreeMap<>();
    Map<Integer, Fields> updated = new HashMap<>();
    for (Fields json : parts.stream().flatMap(part -> part.objects("sections").stream()).toList()) {
      sectionChanges.add(
          new SectionChange(type(json), (int) json.count("index"), json.get("name")));
      if (type(json) == ChangeType.INSERT) {
        inserted.put((int) json.count("index"), section(json));
      } else if (type(json) == ChangeType.UPDATE) {
        updated.put((int) json.count("index"), json);
      }
    }
    changes.stream()
        .filter(change -> change.type() != ChangeType.UPDATE)
        .map(ObjectChange::indexPath)
        .filter(Objects::nonNull)
        .sorted(ORDER.reversed())
        .forEach(path -> rows(path).remove(path.row()));
    sectionChanges.stream()
        .filter(change -> change.type() == ChangeType.DELETE)
        .map(SectionChange::index)
        .sorted(Comparator.reverseOrder())
        .forEach(index -> sections.remove(index.intValue()));
    inserted.forEach((index, section) -> sections.add(index, section));
    updated.forEach(
        (index, json) -> {
          MutableSection<T> old = sections.get(index);
          sections.set(
              index, new MutableSection<>(old.name(), old.title(), old.rows(), totalsIn(json)));
        });
    changes.stream()
        .filter(change -> change.newIndexPath() != null)
        .sorted(Comparator.comparing(change -> requireNonNull(change.newIndexPath()), ORDER))
        .forEach(this::place);
    readSummary(parts.get(0));
    return new Applied<>(sectionChanges, changes);
  }

  List<FetchedResults.Section<T>> sections() {
    return sections.stream()
        .map(
            section ->
                new FetchedResults.Section<>(
                    section.name(),
                    section.title(),
                    section.rows().stream().map(Row::object).toList()))
        .toList();
  }

  T objectAt(IndexPath path) {
    return rows(path).get(path.row()).object();
  }

  Optional<IndexPath> indexPathOf(String id) {
    for (int section = 0; section < sections.size(); section++) {
      List<Row<T>> rows = sections.get(section).rows();
      for (int row = 0; row < rows.size(); row++) {
        if (rows.get(row).id().equals(id)) {
          return Optional.of(new IndexPath(section, row));
        }
      }
    }
    return Optional.empty();
  }

  int count() {
    return count;
  }

  Map<String, @Nullable Object> totals() {
    return totals;
  }

  List<Map<String, @Nullable Object>> sectionTotals() {
    return sections.stream().map(MutableSection::totals).toList();
  }

  FetchedResults.Position position() {
    return new FetchedResults.Position(offset, total, anchor);
  }

  Instant time() {
    return time;
  }

  long seq() {
    return seq;
  }

  /**
   * In ascending order, everything before a path is in place already, so updates can go along with
   * inserts.
   */
  private void place(ObjectChange<T> change) {
    IndexPath path = requireNonNull(change.newIndexPath());
    if (change.type() == ChangeType.UPDATE) {
      rows(path).set(path.row(), new Row<>(change.id(), change.object()));
    } else {
      rows(path).add(path.row(), new Row<>(change.id(), change.object()));
    }
  }

  private ObjectChange<T> change(Fields json) {
    IndexPath from = path(json.list("indexPath"));
    T object =
        json.has("object")
            ? mapping.read(Forms.object(json.object("object")))
            : objectAt(requireNonNull(from));
    return new ObjectChange<>(
        type(json),
        json.string("id"),
        object,
        from,
        path(json.list("newIndexPath")),
        json.flag("destroyed", false));
  }

  private MutableSection<T> section(Fields json) {
    return new MutableSection<>(
        json.get("name"),
        titles.sectionIndexTitle(json.get("name"), json.optionalString("indexTitle")),
        new ArrayList<>(),
        totalsIn(json));
  }

  private static Map<String, @Nullable Object> totalsIn(Fields json) {
    return Collections.unmodifiableMap(json.map("totals"));
  }

  private void readSummary(Fields message) {
    count = (int) message.count("count");
    seq = message.count("seq");
    totals = totalsIn(message);
    Fields window = Fields.of(message.map("window"));
    offset = window.count("offset", 0);
    total = window.count("total", count);
    anchor = window.has("anchor") ? OptionalLong.of(window.count("anchor")) : OptionalLong.empty();
    // The snapshots of an earlier service have no time.
    time = message.has("time") ? Instant.parse(message.string("time")) : time;
  }

  private List<Row<T>> rows(IndexPath path) {
    return sections.get(path.section()).rows();
  }

  private static ChangeType type(Fields json) {
    return ChangeType.valueOf(json.string("type").toUpperCase(Locale.ROOT));
  }

  private static @Nullable IndexPath path(List<?> pair) {
    return pair.isEmpty()
        ? null
        : new IndexPath(((Number) pair.get(0)).intValue(), ((Number) pair.get(1)).intValue());
  }
}
