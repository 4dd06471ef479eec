package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.view.Instance.Place;
import dev.livefetch.internal.view.Instance.Section;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one mutation did to one instance's window. */
final class ChangeSet {
  enum Kind {
    DELETE,
    INSERT,
    MOVE,
    UPDATE;

    final String text = name().toLowerCase(Locale.ROOT);
  }

  private record Item(
      Kind kind,
      String id,
      @Nullable Place from,
      @Nullable Place to,
      byte @Nullable [] form,
      boolean destroyed) {
    Place place() {
      return to != null ? to : requireNonNull(from);
    }
  }

  private static final Comparator<Item> ORDER =
      Comparator.comparing(Item::kind)
          .thenComparingInt(item -> item.place().section().index())
          .thenComparingInt(item -> item.place().row());

  private final List<Item> items = new ArrayList<>(2);
  private final SortedMap<Integer, Section> deleted = new TreeMap<>();
  private final SortedMap<Integer, Section> inserted = new TreeMap<>();
  private final SortedMap<Integer, Section> updated = new TreeMap<>();
  private boolean totalsChanged;
  private Supplier<JsonOutput.@Nullable Encoded> listTotals = () -> null;
  private Function<@Nullable Object, JsonOutput.@Nullable Encoded> sectionTotals = name -> null;

  boolean isEmpty() {
    return items.isEmpty() && updated.isEmpty() && !totalsChanged;
  }

  /** Takes whether the list's totals changed, and what gives them and those of a section. */
  void setTotals(
      boolean changed,
      Supplier<JsonOutput.@Nullable Encoded> ofList,
      Function<@Nullable Object, JsonOutput.@Nullable Encoded> ofSection) {
    totalsChanged = changed;
    listTotals = ofList;
    sectionTotals = ofSection;
  }

  JsonOutput.@Nullable Encoded totals() {
    return listTotals.get();
  }

  /** Takes a section that is shown before and after, and whose totals changed. */
  void updateSection(Section section) {
    updated.put(section.index(), section);
  }

  void insert(String id, Place to, byte[] form) {
    items.add(new Item(Kind.INSERT, id, /* from= */ null, to, form, /* destroyed= */ false));
  }

  /** Takes whether the object was deleted, or only left the window. */
  void delete(String id, Place from, boolean destroyed) {
    items.add(new Item(Kind.DELETE, id, from, /* to= */ null, /* form= */ null, destroyed));
  }

  void move(String id, Place from, Place to, byte[] form) {
    items.add(new Item(Kind.MOVE, id, from, to, form, /* destroyed= */ false));
  }

  void update(String id, Place from, Place to, byte[] form) {
    items.add(new Item(Kind.UPDATE, id, from, to, form, /* destroyed= */ false));
  }

  /** A section comes or goes only with its rows, so the rows name every one that did. */
  void findSections(Predicate<byte[]> isGone, Predicate<byte[]> isNew) {
    for (Item item : items) {
      if (item.kind() != Kind.UPDATE
          && item.from() != null
          && isGone.test(item.from().section().prefix())) {
        deleted.put(item.from().section().index(), item.from().section());
      }
      if (item.to() != null && isNew.test(item.to().section().prefix())) {
        inserted.put(item.to().section().index(), item.to().section());
      }
    }
  }

  void writeTo(ChangeSetParts parts) {
    deleted.forEach(
        (index, section) ->
            parts.section(
                Kind.DELETE.text, index, SectionHeading.of(section.name(), /* totals= */ null)));
    inserted.forEach(
        (index, section) -> parts.section(Kind.INSERT.text, index, headingOf(section)));
    updated.forEach((index, section) -> parts.section(Kind.UPDATE.text, index, headingOf(section)));
    items.sort(ORDER);
    for (Item item : items) {
      parts.change(
          item.kind().text,
          item.id(),
          path(item.from()),
          path(item.to()),
          item.form(),
          item.destroyed());
    }
  }

  private SectionHeading headingOf(Section section) {
    return SectionHeading.of(section.name(), sectionTotals.apply(section.name()));
  }

  private static @Nullable List<Integer> path(@Nullable Place place) {
    return place == null ? null : List.of(place.section().index(), place.row());
  }
}
