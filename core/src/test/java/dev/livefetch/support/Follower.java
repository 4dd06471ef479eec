package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Rebuilds one instance from its change sets alone, by the documented steps, and asserts every
 * promise about them.
 */
public final class Follower {
  /** Its totals are null in a view that has none. */
  public record Section(Object name, List<Map<String, Object>> objects, Object totals) {
    public Section(Object name, List<Map<String, Object>> objects) {
      this(name, objects, /* totals= */ null);
    }
  }

  private static final Comparator<List<?>> PATH_ORDER =
      Comparator.<List<?>, Long>comparing(path -> (Long) path.get(0))
          .thenComparing(path -> (Long) path.get(1));

  private final boolean sectioned;
  private final List<Section> sections = new ArrayList<>();
  private final List<Fields> parts = new ArrayList<>();
  private Object totals;
  private Object window;
  private long epoch;
  private long version;

  public Follower(boolean sectioned) {
    this.sectioned = sectioned;
    clear();
  }

  public static Follower of(boolean sectioned, Fields snapshot) {
    Follower follower = new Follower(sectioned);
    follower.sections.clear();
    snapshot
        .objects("sections")
        .forEach(
            section ->
                follower.sections.add(
                    new Section(
                        section.get("name"),
                        new ArrayList<>(
                            section.objects("objects").stream().map(Fields::all).toList()),
                        section.get("totals"))));
    follower.totals = snapshot.get("totals");
    follower.window = snapshot.get("window");
    follower.epoch = snapshot.count("epoch");
    follower.version = snapshot.count("version");
    assertThat(follower.objects()).hasSize((int) snapshot.count("count"));
    return follower;
  }

  /** The list as it is now, which must be between two change sets. */
  public Follower copy() {
    assertThat(parts).as("parts that are not applied").isEmpty();
    Follower copy = new Follower(sectioned);
    copy.sections.clear();
    sections.forEach(
        one ->
            copy.sections.add(new Section(one.name(), List.copyOf(one.objects()), one.totals())));
    copy.totals = totals;
    copy.window = window;
    return copy;
  }

  public List<Section> sections() {
    return sections;
  }

  public List<Map<String, Object>> objects() {
    return sections.stream().flatMap(section -> section.objects().stream()).toList();
  }

  /** The list's totals, or null before the first change set. */
  public Object totals() {
    return totals;
  }

  /** Where a window lies in its list. Null for a whole list. */
  public Object window() {
    return window;
  }

  public long epoch() {
    return epoch;
  }

  public long version() {
    return version;
  }

  public void accept(Fields part) {
    if (part.count("epoch") != epoch) {
      assertThat(part.count("epoch")).as("epoch").isGreaterThan(epoch);
      epoch = part.count("epoch");
      version = 0;
      clear();
    }
    assertThat(part.count("version"))
        .as("version")
        .isBetween(version + 1, window == null ? version + 1 : Long.MAX_VALUE);
    parts.add(part);
    assertThat(part.count("part")).as("part").isEqualTo(parts.size());
    if (parts.size() == part.count("parts")) {
      boolean newHeading =
          !Objects.equals(totals, part.get("totals"))
              || !Objects.equals(window, part.get("window"));
      totals = part.get("totals");
      window = part.get("window");
      apply(
          newHeading,
          parts.stream().flatMap(each -> each.objects("sections").stream()).toList(),
          parts.stream().flatMap(each -> each.objects("changes").stream()).toList());
      assertThat(sections.stream().mapToLong(section -> section.objects().size()).sum())
          .as("count")
          .isEqualTo(part.count("count"));
      parts.clear();
      version = part.count("version");
    }
  }

  private void apply(boolean newHeading, List<Fields> sectionChanges, List<Fields> changes) {
    assertThat(changes.stream().map(change -> change.string("id")).distinct().count())
        .as("distinct ids")
        .isEqualTo(changes.size());
    assertThat(version == 0 || newHeading || !changes.isEmpty() || !sectionChanges.isEmpty())
        .as("a change set changes something")
        .isTrue();
    assertThat(sectioned || sectionChanges.isEmpty())
        .as("sections change only with sectionBy")
        .isTrue();
    for (Fields change : of(changes, "delete", "move", "update").toList()) {
      Map<String, Object> old = at(change.list("indexPath"));
      assertThat(old.get("id")).as("the object at indexPath").isEqualTo(change.get("id"));
      assertThat(change.string("type").equals("update") && old.equals(change.get("object")))
          .as("an update that changes nothing")
          .isFalse();
    }
    of(changes, "delete", "move")
        .<List<?>>map(change -> change.list("indexPath"))
        .sorted(PATH_ORDER.reversed())
        .forEach(path -> rows(path).remove(row(path)));
    of(sectionChanges, "delete")
        .sorted(Comparator.comparing(section -> -section.count("index")))
        .forEach(
            section ->
                assertThat(sections.remove((int) section.count("index")))
                    .as("a deleted section")
                    .extracting(Section::name, Section::objects)
                    .containsExactly(section.get("name"), List.of()));
    of(sectionChanges, "insert")
        .sorted(Comparator.comparing(section -> section.count("index")))
        .forEach(
            section ->
                sections.add(
                    (int) section.count("index"),
                    new Section(section.get("name"), new ArrayList<>(), section.get("totals"))));
    for (Fields section : of(sectionChanges, "update").toList()) {
      Section old = sections.get((int) section.count("index"));
      assertThat(old.name()).as("an updated section").isEqualTo(section.get("name"));
      assertThat(old.totals()).as("its totals").isNotEqualTo(section.required("totals"));
      sections.set(
          (int) section.count("index"),
          new Section(old.name(), old.objects(), section.get("totals")));
    }
    of(changes, "insert", "move")
        .sorted(Comparator.comparing(change -> change.list("newIndexPath"), PATH_ORDER))
        .forEach(
            change ->
                rows(change.list("newIndexPath"))
                    .add(row(change.list("newIndexPath")), change.map("object")));
    of(changes, "update")
        .forEach(
            change ->
                assertThat(
                        rows(change.list("newIndexPath"))
                            .set(row(change.list("newIndexPath")), change.map("object"))
                            .get("id"))
                    .as("the object at newIndexPath")
                    .isEqualTo(change.get("id")));
    assertThat(sectioned && sections.stream().anyMatch(section -> section.objects().isEmpty()))
        .as("an empty section")
        .isFalse();
  }

  private void clear() {
    sections.clear();
    if (!sectioned) {
      sections.add(new Section(null, new ArrayList<>()));
    }
  }

  private static Stream<Fields> of(List<Fields> changes, String... types) {
    return changes.stream().filter(change -> List.of(types).contains(change.string("type")));
  }

  private Map<String, Object> at(List<?> path) {
    return rows(path).get(row(path));
  }

  private List<Map<String, Object>> rows(List<?> path) {
    return sections.get(((Long) path.get(0)).intValue()).objects();
  }

  private static int row(List<?> path) {
    return ((Long) path.get(1)).intValue();
  }
}
