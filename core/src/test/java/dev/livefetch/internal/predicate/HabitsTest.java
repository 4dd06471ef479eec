package dev.livefetch.internal.predicate;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertAll;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/** Predicates as people type them. Each means what they meant, or is refused with the cause. */
class HabitsTest {
  private static final String MODEL =
      """
      entities:
        Task:
          attributes:
            status: string
            done: {type: boolean, optional: true}
            rank: {type: integer, optional: true}
            dueDate: {type: date, optional: true}
          relationships:
            owner: {to: Tag, optional: true}
            tags: {to: Tag, many: true, inverse: tasks}
        Tag:
          attributes: {label: string}
          relationships:
            tasks: {to: Task, many: true, inverse: tags}
      """;
  private static final Map<String, Object> VARIABLES =
      map("low", 1, "high", 3, "range", List.of(1, 3), "text", "active");

  private Engine engine;

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  @BeforeEach
  void fill() {
    engine = start(MODEL);
    engine.apply(
        insert("Tag", "1", map("label", "x"), List.of()),
        insert("Tag", "2", map("label", "y"), List.of()),
        insert(
            "Task",
            "3",
            map("status", "active", "done", true, "rank", 1, "owner", "1"),
            List.of("1", "2")),
        insert("Task", "7", map("status", "it's 5%", "done", false, "rank", 5), List.of("1")),
        insert("Task", "100", map("status", ""), List.of()));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void theSpellingsOfOtherLanguagesMeanWhatTheyDoThere() {
    assertMatches(
        """
        done == 1 -> 3
        done = 0 -> 7
        1 <> done -> 100 7
        done == $low -> 3
        done IN (0, 1) -> 3 7
        rank IS NULL -> 100
        rank is not null and done -> 3
        owner IS NOT NULL -> 3
        done IS TRUE -> 3
        done IS NOT TRUE -> 100 7
        done IS FALSE -> 7
        rank IS DISTINCT FROM 1 -> 100 7
        rank IS NOT DISTINCT FROM 1 -> 3
        rank NOT IN {1} -> 100 7
        rank IN (1, 5) -> 3 7
        rank IN (5) -> 7
        rank IN (-1) ->
        rank IN () ->
        rank in [1] -> 3
        rank not in [] -> 100 3 7
        status NOT IN ('active', '') -> 7
        status IN[c] ["ACTIVE"] -> 3
        rank BETWEEN 2 AND 5 -> 7
        rank BETWEEN 1 AND 5 AND done -> 3
        rank BETWEEN (1 + 1) * 2 AND 9 -> 7
        rank BETWEEN $low AND $high -> 3
        rank NOT BETWEEN 2 AND 5 -> 100 3
        status NOT LIKE 'act*' -> 100 7
        status NOT CONTAINS[c] 'ACT' -> 100 7
        status == 'it''s 5%' -> 7
        rank === 1 -> 3
        rank !== 1 -> 100 7
        rank ≥ 1 && rank ≤ 4 && rank ≠ 2 -> 3
        ANY tags.label NOT IN ('x') -> 3
        ALL tags.label NOT IN ('y') -> 100 7
        NONE tags.label NOT IN ('x') -> 100 7
        ANY tags.label IS NOT NULL -> 3 7
        'y' NOT IN tags.label -> 100 7
        """);
  }

  @Test
  void whatHadAMeaningKeepsIt() {
    assertMatches(
        """
        1 == 1 -> 100 3 7
        "tank" == 'tank' -> 100 3 7
        'a' == "a" -> 100 3 7
        id == 7 -> 7
        id IN {3, 100} -> 100 3
        owner == 1 -> 3
        id < '4' -> 100 3
        id > $text ->
        status == "active" -> 3
        status == 'status' ->
        'active' == status -> 3
        $text == 'status' OR 'status' == $text OR done -> 3
        rank BETWEEN $range AND done -> 3
        rank BETWEEN $range AND 1 == rank -> 3
        rank IN ($range) -> 3
        'x' IN (tags.label) -> 3 7
        status BEGINSWITH '' -> 100 3 7
        status ENDSWITH '' AND status CONTAINS '' -> 100 3 7
        status LIKE '%a%' ->
        tags.label CONTAINS 'y' -> 3
        "some text" BEGINSWITH 'some' -> 100 3 7
        status LIKE '*5%' -> 7
        rank <= nil ->
        rank >= nil ->
        """);
  }

  @Test
  void whatHasNoMeaningIsRefusedWithTheWayToWriteIt() {
    assertRefusals(
        """
        done == 2 -> must be a boolean
        status ILIKE '%a%' -> LIKE[c]
        status NOT LIKE '%a%' -> no wildcards
        status NOT LIKE 'a_tive' -> no wildcards
        rank == None -> Write nil
        `status` = 'a' -> without quotes
        status == ‘active’ -> straight quotes
        done & rank > 1 -> Write AND
        rank > ? -> $name
        rank > 1; -> Leave it out
        WHERE rank > 1 -> Leave out the word WHERE
        rank > 1 ORDER BY rank -> fields beside the predicate
        rank > 1,000 -> without commas
        1 < rank < 5 -> BETWEEN
        tags IS EMPTY -> @count == 0
        rank is None -> NULL or nil
        rank NOT NULL -> IS NOT NULL
        lower(status) = 'a' -> no function "lower". Write lowercase(x)
        done ? 'a' : 'b' -> Write TERNARY
        rank > ? AND status == 'a:b' -> $name
        CASE WHEN done THEN 1 END == 1 -> Write TERNARY
        max(rank, 0) > 1 -> TERNARY(a > b, a, b)
        dueDate > day(now()) - weeks(1) -> days(7 * n)
        tags.@count(1) > 0 -> Write SUBQUERY
        tags.@sum.(1) > 0 -> under "derived"
        SUBQUERY(tags, $t, label == 'x').@count > 0 -> Write $t.label
        count > 1 -> as lines.@count
        dueDate == day(now(), 'PDT') -> Name one such as
        dueDate == day(now(), 'Europe/Pari') -> Did you mean "Europe/Paris"
        dueDate > 2024-03-31 -> in quotes
        status == 'a' OR 'b' -> expected a comparison
        (rank, done) = (1, 1) -> got a list
        """);
  }

  @Test
  void aPropertyInQuotesIsRefusedWhereItWouldTestNothing() {
    assertRefusals(
        """
        "status" <> 'active' -> write status without quotes
        'status' != 'active' -> write status without quotes
        'active' <> "status" -> write status without quotes
        "STATUS" <> 'active' -> write status without quotes
        "stauts" <> 'active' -> write status without quotes
        "Task.status" <> 'active' -> write status without quotes
        "due_date" > '2024-01-01' -> write dueDate without quotes
        "owner_id" <> '1' -> write owner without quotes
        "rnak" <> '1' -> write rank without quotes
        "task_status" <> 'a' -> write status without quotes
        "owner.label" <> 'x' -> write owner.label without quotes
        "id" <> '7' -> write id without quotes
        "rank" > 5 -> write rank without quotes
        "rank" IS NOT NULL -> write rank without quotes
        "status" NOT IN ('a', 'b') -> write status without quotes
        "status" BETWEEN 'a' AND 'z' -> write status without quotes
        NOT ("status" LIKE[c] 'a*') -> write status without quotes
        "status" <> $text -> write status without quotes
        done AND (rank > 0 OR "status" <> 'a') -> column 23
        SUBQUERY(tags, $t, "label" <> 'x').@count > 0 -> write label without quotes
        """);
  }

  @Test
  void anIdIsNotOrderedAgainstANumber() {
    assertRefusals(
        """
        id < 20 -> ids are ordered as text
        20 >= id -> ids are ordered as text
        SELF > 5 -> ids are ordered as text
        id BETWEEN {1, 20} -> ids are ordered as text
        id NOT BETWEEN 1 AND 20 -> ids are ordered as text
        id BETWEEN $range -> ids are ordered as text
        id <= $high -> ids are ordered as text
        owner < 20 -> ids are ordered as text
        owner.id < 20 -> ids are ordered as text
        ANY tags.id > 1 -> ids are ordered as text
        SUBQUERY(tags, $t, $t > 1).@count > 0 -> ids are ordered as text
        id == 007 -> Write '007'
        id IN (3, 007) -> Write '007'
        """);
  }

  @Test
  void aSortKeyMayEndInItsDirection() {
    assertThat(engine.idsWhere("Task", "rank > 0", "rank DESC")).containsExactly("7", "3");
    assertThat(engine.idsWhere("Task", "rank > 0", "status[c] asc")).containsExactly("3", "7");
    assertThatThrownBy(() -> engine.idsWhere("Task", "rank > 0", "-rank desc"))
        .hasMessageContaining("direction twice");
  }

  private void assertMatches(String table) {
    assertAll(
        rows(
            table,
            (where, ids) -> assertThat(String.join(" ", matches(where))).as(where).isEqualTo(ids)));
  }

  /** Each is refused in a fetch and in a mutation, which then deletes nothing. */
  private void assertRefusals(String table) {
    assertAll(
        rows(
            table,
            (where, cause) -> {
              assertThatThrownBy(() -> matches(where), "%s", where).hasMessageContaining(cause);
              Fields result =
                  engine.send(
                      map(
                          "op",
                          "deleteWhere",
                          "entity",
                          "Task",
                          "where",
                          where,
                          "variables",
                          VARIABLES));
              assertThat(result.object("error").string("code")).isEqualTo("invalid-predicate");
            }));
    assertThat(matches("1 == 1")).hasSize(3);
  }

  private static Stream<Executable> rows(String table, BiConsumer<String, String> check) {
    return table
        .lines()
        .map(line -> line.split("->", -1))
        .map(cells -> () -> check.accept(cells[0].strip(), cells[1].strip()));
  }

  private List<String> matches(String where) {
    return Json.ids(engine.objects(map("entity", "Task", "where", where, "variables", VARIABLES)));
  }

  private static Map<String, Object> insert(
      String entity, String id, Map<String, Object> values, List<String> tags) {
    return map(
        "op",
        "insert",
        "entity",
        entity,
        "id",
        id,
        "values",
        values,
        "link",
        tags.isEmpty() ? map() : map("tags", tags));
  }
}
