package dev.livefetch.internal.postgres.sql;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Follower;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.TestPostgres;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Each case is asked of PostgreSQL, as a fetch, and of Java, as a view. The database has an English
 * collation.
 */
class OneMeaningTest {
  private static final String ENTITIES =
      """
      entities:
        Thing:
          attributes:
            name: {type: string, optional: true}
            size: {type: integer, optional: true}
            at: {type: timestamp, optional: true}
            order: {type: integer, optional: true}
            not: {type: boolean, optional: true}
            xmin: {type: integer, optional: true}
            store: {type: string, optional: true}
          relationships:
            tags: {to: Tag, many: true, inverse: things}
            first: {to: Tag, optional: true}
        Tag:
          attributes: {name: string, weight: {type: integer, default: 2}}
          relationships:
            things: {to: Thing, many: true, inverse: tags}
      """;

  private static String englishUrl;

  @BeforeAll
  static void createEnglishDatabase() {
    try (Handle sql = TestPostgres.sql()) {
      sql.execute(
          "CREATE DATABASE english LOCALE_PROVIDER icu ICU_LOCALE 'en-US' TEMPLATE template0");
    }
    englishUrl = TestPostgres.jdbcUrl().replace("/postgres?", "/english?");
    try (Handle sql = Jdbi.open(englishUrl)) {
      assertThat(sql.select("SELECT 'a' < 'B'").mapTo(Boolean.class).one()).isTrue();
    }
  }

  @Test
  void nilIsUnequalToEverythingElse() {
    Map<String, List<String>> found =
        ask(
            named("red", "blue", null),
            where("name != 'red'"),
            where("NOT (name IN {'red'})"),
            where("name < 'z'"),
            where("NOT name BEGINSWITH 'r'"),
            where("name == nil"));
    assertThat(found.values())
        .containsExactly(
            List.of("1", "2"),
            List.of("1", "2"),
            List.of("0", "1"),
            List.of("1", "2"),
            List.of("2"));
  }

  @Test
  void quantifiersAndOperatorsHoldOfAnEmptyToMany() {
    List<Object> objects =
        List.of(
            insert("Tag", "x", "name", "x"),
            insert("Tag", "y", "name", "y"),
            op("insert", "Thing", "id", "A", "link", map("tags", List.of("x", "y"))),
            op("insert", "Thing", "id", "B", "link", map("tags", List.of("y"))),
            insert("Thing", "C"));
    assertThat(
            ask(
                    objects,
                    where("NONE tags.name == 'x'"),
                    where("ALL tags.name == 'y'"),
                    where("ANY tags.name != 'z'"),
                    where("tags.@count == 0 AND tags.@sum.weight == 0"),
                    where("tags.@avg.weight == nil AND tags.@max.name == nil"),
                    where("'x' IN tags.name"),
                    where("first.things.@count == nil"))
                .values())
        .containsExactly(
            List.of("B", "C"),
            List.of("B", "C"),
            List.of("A", "B"),
            List.of("C"),
            List.of("C"),
            List.of("A"),
            List.of("A", "B", "C"));
  }

  @Test
  void stringsSortByCodePoint() {
    assertThat(
            ask(
                    named("😀", "～", "B", "a", "/b"),
                    map("sort", List.of("name")),
                    where("name > 'B'"),
                    map("sort", List.of("name[c]")))
                .values())
        .containsExactly(
            List.of("4", "2", "3", "1", "0"),
            List.of("0", "1", "3"),
            List.of("4", "3", "2", "1", "0"));
  }

  @Test
  void nilSortsFirstAscendingAndLastDescending() {
    assertThat(
            ask(
                    List.of(
                        insert("Thing", "two", "size", 2),
                        insert("Thing", "nil"),
                        insert("Thing", "one", "size", 1)),
                    map("sort", List.of("size"), "limit", 1),
                    map("sort", List.of("-size")))
                .values())
        .containsExactly(List.of("nil"), List.of("two", "one", "nil"));
  }

  @Test
  void foldingAndWildcardsFollowUnicodeAndNotSql() {
    assertThat(
            ask(
                    named("ÉTÉ", "5%", "55", "Straße", "5*", "😀"),
                    where("name ==[c] 'été'"),
                    where("name ==[c] 'ete'"),
                    where("name ==[cd] 'ete'"),
                    where("name LIKE '5%'"),
                    where("name LIKE '5_'"),
                    where("name LIKE '5\\*'"),
                    where("name LIKE '?'"),
                    where("name ENDSWITH[c] 'SSE'"),
                    where("name MATCHES '\\d+'"))
                .values())
        .containsExactly(
            List.of("0"),
            List.of(),
            List.of("0"),
            List.of("1"),
            List.of(),
            List.of("4"),
            List.of("5"),
            List.of("3"),
            List.of("2"));
  }

  @Test
  void arithmeticIsExactAndADivisionByZeroIsNil() {
    assertThat(
            ask(
                    List.of(
                        insert("Thing", "a", "size", 7, "order", 2),
                        insert("Thing", "b", "size", Long.MAX_VALUE, "order", 0)),
                    where("size / order == 3.5"),
                    where("size / order == nil"),
                    where("size + 1 > 9223372036854775807"),
                    where("size BETWEEN {6.5, 7} AND 1 + 2 * 3 == size"))
                .values())
        .containsExactly(List.of("a"), List.of("b"), List.of("b"), List.of("a"));
  }

  @Test
  void keywordsOfSqlAndOfPredicatesWorkAsNames() {
    assertThat(
            ask(
                    List.of(
                        insert("Thing", "a", "order", 1, "not", true, "xmin", 5, "store", "s"),
                        insert("Thing", "b", "order", 2)),
                    where("not == YES and order = 1 && first == NULL"),
                    where("not #not"),
                    with(where("xmin == 5 OR store == nil"), "sort", List.of("-order")))
                .values())
        .containsExactly(List.of("a"), List.of("b"), List.of("b", "a"));
  }

  @Test
  void aTimestampIsCutAndKeepsItsOrderThroughARestart() {
    String model = ENTITIES + "views: {v: {entity: Thing, sort: [at]}}";
    PostgresEngine before = new PostgresEngine(model);
    before.apply(
        insert("Thing", "b", "at", "2024-01-01T00:00:59.9999996Z"),
        insert("Thing", "a", "at", "2024-01-01T00:01:00Z"));
    Follower follower = new Follower(false);
    before.take(Output.Kind.CHANGES).forEach(follower::accept);
    try (PostgresEngine after = before.restart(model)) {
      after.apply(update("Thing", "b", "size", 1));
      after.take(Output.Kind.CHANGES).forEach(follower::accept);
      assertThat(values(after.objects(map("entity", "Thing", "sort", "at")), "at"))
          .containsExactly("2024-01-01T00:00:59.999999Z", "2024-01-01T00:01:00Z");
      assertThat(follower.sections())
          .isEqualTo(after.expected(map("entity", "Thing", "sort", "at")));
    }
  }

  @Test
  void everyCodePointThatCanFoldFoldsAlikeInBoth() {
    String text =
        IntStream.concat(IntStream.range(1, 0x1FFFF), IntStream.range(0x2F800, 0x2FA20))
            .filter(point -> point < 0xD800 || point > 0xDFFF)
            .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
            .toString();
    try (PostgresEngine engine = new PostgresEngine(ENTITIES)) {
      engine.apply(insert("Thing", "all", "name", text));
      for (String options : List.of("[c]", "[d]", "[cd]")) {
        assertThat(
                engine
                    .fetch(
                        map(
                            "entity",
                            "Thing",
                            "result",
                            "count",
                            "where",
                            "name ==" + options + " $same",
                            "variables",
                            map("same", text)))
                    .count("count"))
            .as(options)
            .isEqualTo(1);
      }
    }
  }

  private static Map<String, Object> where(String predicate) {
    return map("where", predicate);
  }

  private static List<Object> named(String... names) {
    return IntStream.range(0, names.length)
        .<Object>mapToObj(i -> insert("Thing", i, "name", names[i]))
        .toList();
  }

  private static Map<String, List<String>> ask(List<Object> objects, Map<?, ?>... requests) {
    Map<String, Map<String, Object>> views = new TreeMap<>();
    Arrays.stream(requests)
        .forEach(
            request ->
                views.put("v" + views.size(), with(Fields.of(request).all(), "entity", "Thing")));
    try (PostgresEngine engine =
        new PostgresEngine(
            ENTITIES + "views: " + JsonOutput.text(views), Engine.Options.standard(), englishUrl)) {
      engine.apply(objects.toArray());
      List<Fields> changeSets = engine.take(Output.Kind.CHANGES);
      Map<String, List<String>> found = new TreeMap<>();
      views.forEach(
          (name, view) -> {
            Follower follower = new Follower(false);
            changeSets.stream()
                .filter(set -> set.string("view").equals(name))
                .forEach(follower::accept);
            assertThat(follower.sections()).as("%s", view).isEqualTo(engine.expected(view));
            found.put(name, ids(engine.objects(view)));
          });
      return found;
    }
  }
}
