package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ChangeSetsTest {
  static final String ENTITIES =
      """
      entities:
        Task:
          attributes: {rank: {type: integer, default: 0}, title: {type: string, default: ""}, kind: {type: string, optional: true}}
          relationships:
            project: {to: Project, inverse: tasks, optional: true}
        Project:
          attributes: {archived: {type: boolean, default: false}, note: {type: string, optional: true}}
          relationships:
            tasks: {to: Task, many: true, inverse: project}
      """;

  private Engine engine;

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aLimitPushesTheLastRowOutAndLetsItBackIn() {
    ranked("sort: [rank], limit: 2", 20, 30, 40);
    assertThat(changes(insert("Task", 10, "rank", 10)))
        .containsExactly("delete 30 [0, 1] kept", "insert 10 [0, 0]");
    assertThat(changes(delete("Task", 10)))
        .containsExactly("delete 10 [0, 0] destroyed", "insert 30 [0, 1]");
  }

  @Test
  void anInsertBeforeTheOffsetShiftsRowsThatDidNotChange() {
    ranked("sort: [rank], offset: 2, limit: 2", 10, 20, 30, 40, 50, 60);
    assertThat(changes(insert("Task", 5, "rank", 5)))
        .containsExactly("delete 40 [0, 1] kept", "insert 20 [0, 0]");
  }

  @Test
  void anUpdateBesideDeletesHasBothItsPaths() {
    ranked("sort: [rank]", 1, 2, 3, 4);
    assertThat(changes(delete("Task", 1), delete("Task", 2), update("Task", 4, "title", "x")))
        .containsExactly(
            "delete 1 [0, 0] destroyed", "delete 2 [0, 1] destroyed", "update 4 [0, 3] [0, 1]");
  }

  @Test
  void aNewSortValueThatKeepsTheOrderIsAnUpdate() {
    ranked("sort: [rank]", 1, 5);
    assertThat(changes(update("Task", 1, "rank", 2))).containsExactly("update 1 [0, 0] [0, 0]");
  }

  @Test
  void anEditAndThenADeleteIsOneDelete() {
    ranked("sort: [rank]", 1, 2, 3);
    assertThat(changes(update("Task", 2, "rank", 9), delete("Task", 2)))
        .containsExactly("delete 2 [0, 1] destroyed");
  }

  @Test
  void aMoveCarriesTheNewValuesAndNothingIsSaidOfShiftedRows() {
    ranked("sort: [rank]", 1, 2, 3);
    engine.apply(update("Task", 1, "rank", 9, "title", "new"));
    List<Fields> changes = engine.take(Output.Kind.CHANGES).get(0).objects("changes");
    assertThat(changes).map(ChangeSetsTest::describe).containsExactly("move 1 [0, 0] [0, 2]");
    assertThat(changes.get(0).object("object").map("values")).containsEntry("title", "new");
  }

  @Test
  void aRowWhoseSortValueStaysNeverMoves() {
    ranked("sort: [rank]", 1, 2, 3);
    assertThat(
            changes(
                update("Task", 2, "title", "x"),
                update("Task", 1, "rank", 9),
                update("Task", 3, "rank", 0)))
        .containsExactly("move 3 [0, 2] [0, 0]", "move 1 [0, 0] [0, 2]", "update 2 [0, 1] [0, 1]");
  }

  @Test
  void aRowCanMoveToTheSamePathWhenItsSectionGoes() {
    ranked("sectionBy: kind, sort: [rank]");
    changes(
        insert("Task", "A", "kind", "new", "rank", 1),
        insert("Task", "B", "kind", "open", "rank", 2));
    assertThat(changes(update("Task", "A", "kind", "open")))
        .containsExactly("delete section 0 new N", "move A [0, 0] [0, 0]");
  }

  @Test
  void theSectionKeySortsFirst() {
    ranked("sectionBy: kind, sort: [rank]");
    assertThat(
            changes(
                insert("Task", 1, "kind", "x", "rank", 1),
                insert("Task", 2, "kind", "y", "rank", 2),
                insert("Task", 3, "kind", "x", "rank", 3),
                insert("Task", 4)))
        .containsExactly(
            "insert section 0 null null",
            "insert section 1 x X",
            "insert section 2 y Y",
            "insert 4 [0, 0]",
            "insert 1 [1, 0]",
            "insert 3 [1, 1]",
            "insert 2 [2, 0]");
  }

  @Test
  void aFoldedSortOnTheSectionKeyOrdersTheSections() {
    ranked("sectionBy: kind, sort: ['kind[c]']");
    assertThat(
            changes(
                insert("Task", 1, "kind", "b"),
                insert("Task", 2, "kind", "B"),
                insert("Task", 3, "kind", "a")))
        .startsWith("insert section 0 a A", "insert section 1 B B", "insert section 2 b B");
  }

  @Test
  void tasksLeaveWhenOnlyTheirProjectChanges() {
    ranked("where: project.archived == NO");
    changes(
        insert("Project", "p"),
        insert("Project", "q"),
        insert("Task", 1, "project", "p"),
        insert("Task", 2, "project", "q"),
        insert("Task", 3, "project", "p"));
    assertThat(changes(update("Project", "p", "note", "not read by the view"))).isEmpty();
    assertThat(changes(update("Project", "p", "archived", true)))
        .containsExactly("delete 1 [0, 0] kept", "delete 3 [0, 2] kept");
  }

  @Test
  void aChangeThatNoPropertyShowsSendsNothing() {
    ranked("sort: [rank], properties: [title]", 1, 5);
    assertThat(changes(update("Task", 1, "rank", 2, "kind", "x"))).isEmpty();
  }

  @Test
  void aWindowRefillsWhenItsSlackRunsOut() {
    ranked("sort: [rank], limit: 1", IntStream.range(0, 100).toArray());
    engine.sendInBatches(
        IntStream.range(0, 99).mapToObj(id -> delete("Task", id)).toList(), () -> 7);
    assertThat(engine.take(Output.Kind.CHANGES))
        .map(set -> describe(set.objects("changes").get(1)))
        .isEqualTo(IntStream.range(1, 100).mapToObj(id -> "insert " + id + " [0, 0]").toList());
  }

  private void ranked(String view, int... ranks) {
    engine = start(ENTITIES + "views: {v: {entity: Task, " + view + "}}");
    changes(Arrays.stream(ranks).mapToObj(rank -> insert("Task", rank, "rank", rank)).toArray());
  }

  private List<String> changes(Object... operations) {
    engine.apply(operations);
    return engine.take(Output.Kind.CHANGES).stream()
        .flatMap(
            set ->
                Stream.concat(
                    set.objects("sections").stream()
                        .map(
                            section ->
                                section.get("type")
                                    + " section "
                                    + section.get("index")
                                    + " "
                                    + section.get("name")
                                    + " "
                                    + section.get("indexTitle")),
                    set.objects("changes").stream().map(ChangeSetsTest::describe)))
        .toList();
  }

  private static String describe(Fields change) {
    String fate = null;
    if (change.has("destroyed")) {
      fate = change.flag("destroyed", false) ? "destroyed" : "kept";
    }
    return Stream.of(
            change.get("type"),
            change.get("id"),
            change.get("indexPath"),
            change.get("newIndexPath"),
            fate)
        .filter(Objects::nonNull)
        .map(String::valueOf)
        .collect(joining(" "));
  }

  /** The service's tests run the same cases on PostgreSQL. */
  Engine start(String model) {
    return new MemoryEngine(model);
  }
}
