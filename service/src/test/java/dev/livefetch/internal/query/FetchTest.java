package dev.livefetch.internal.query;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.PostgresEngine;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FetchTest {
  private static final String MODEL =
      """
      entities:
        Product:
          attributes: {name: string, price: decimal, stock: {type: integer, optional: true}, extra: {type: json, optional: true}}
          relationships:
            category: {to: Category, inverse: products, optional: true}
          indexes: [[price], [name, price]]
        Favorite: {parent: Product}
        Category:
          attributes: {title: string}
          relationships:
            products: {to: Product, many: true, inverse: category}
      requests:
        cheaper-than: {entity: Product, where: "price < $max", sort: [price]}
      """;

  private static PostgresEngine engine;

  @BeforeAll
  static void stock() throws IOException {
    engine = new PostgresEngine(MODEL);
    engine.apply(
        insert("Category", "cheese", "title", "Cheese"),
        insert("Category", "empty", "title", "Empty"));
    engine.apply(
        Files.readAllLines(Path.of("../examples/groceries/products.csv")).stream()
            .skip(1)
            .map(line -> line.split(","))
            .map(
                cells ->
                    insert(
                        cells[1].equals("Donut") ? "Favorite" : "Product",
                        cells[0],
                        "name",
                        cells[1],
                        "price",
                        cells[2],
                        "category",
                        cells[1].endsWith("Cheese") ? "cheese" : null))
            .toArray());
    engine.send(
        with(
            ops(
                insert("Product", "p07", "name", "Soda", "price", 76),
                insert("Product", "x", "name", "Gum", "price", 80)),
            "store",
            "kiosk"));
  }

  @AfterAll
  static void close() {
    engine.close();
  }

  @Test
  void theGroceryTablesComeOutRight() {
    assertThat(prices(map("sort", List.of("price"), "limit", 12)))
        .isEqualTo("76 85 156 176 185 221 334 345 400 409 425 448");
    assertThat(prices(map("sort", List.of("price"), "limit", 12, "offset", 2, "batchSize", 5)))
        .isEqualTo("156 176 185 221 334 345 400 409 425 448 456 492");
    assertThat(
            prices(
                map(
                    "sort",
                    List.of("price"),
                    "where",
                    "name CONTAINS[cd] 'cheese' AND price < 500")))
        .isEqualTo("221 345 400");
  }

  @Test
  void aStoredRequestTakesVariables() {
    assertThat(
            values(
                engine.objects(map("request", "cheaper-than", "variables", map("max", "100"))),
                "price"))
        .containsExactly(76L, 85L);
  }

  @Test
  void aCountKeepsToTheWindowAndTheEntity() {
    assertThat(
            Stream.of(
                    map(),
                    map("offset", 25, "limit", 10),
                    map("includeSubentities", false),
                    map("entity", "Favorite"),
                    map("where", "name MATCHES 'S.*'", "offset", 1))
                .map(
                    request ->
                        engine
                            .fetch(
                                with(
                                    request,
                                    "entity",
                                    request.getOrDefault("entity", "Product"),
                                    "result",
                                    "count"))
                            .count("count")))
        .containsExactly(30L, 5L, 26L, 4L, 6L);
  }

  @Test
  void theLastPageHasNoNext() {
    Map<String, Object> request = map("entity", "Product", "result", "ids", "batchSize", 15);
    Fields second = engine.fetch(with(request, "after", engine.fetch(request).string("next")));
    assertThat(second.list("ids")).hasSize(15);
    assertThat(second.all()).containsOnlyKeys("ids", "seq");
  }

  @Test
  void propertiesGiveObjectsWithoutVersionsOrFlatDictionaries() {
    Map<String, Object> request =
        map(
            "entity",
            "Product",
            "where",
            "id == 'p04'",
            "properties",
            List.of("name", "category.title", "category.products.@count"));
    Map<String, Object> values =
        map("name", "Cheddar Cheese", "category.title", "Cheese", "category.products.@count", 8L);
    assertThat(engine.rows(request))
        .containsExactly(map("entity", "Product", "id", "p04", "values", values));
    assertThat(engine.rows(with(request, "result", "dictionaries"))).containsExactly(values);
  }

  @Test
  void groupsAreTotalledSortedAndPaged() {
    Map<String, Object> request =
        map(
            "entity",
            "Product",
            "result",
            "dictionaries",
            "groupBy",
            List.of("name"),
            "batchSize",
            1,
            "limit",
            2,
            "sort",
            List.of("-@count"),
            "properties",
            List.of("@count", "@sum.price", "@avg.price", "@min.stock", "@max.price"));
    assertThat(engine.rows(request))
        .containsExactly(
            map(
                "name",
                "Soda",
                "@count",
                7L,
                "@sum.price",
                2384L,
                "@avg.price",
                new BigDecimal("340.57142857142857142857"),
                "@min.stock",
                null,
                "@max.price",
                635L),
            map(
                "name",
                "Parmesan Cheese",
                "@count",
                6L,
                "@sum.price",
                4188L,
                "@avg.price",
                698L,
                "@min.stock",
                null,
                "@max.price",
                872L));
    assertThat(
            engine.rows(
                map(
                    "entity",
                    "Product",
                    "result",
                    "dictionaries",
                    "where",
                    "name MATCHES 'M.*'",
                    "properties",
                    List.of("@count"))))
        .containsExactly(map("@count", 3L));
    assertThat(
            engine.rows(
                map(
                    "entity",
                    "Product",
                    "result",
                    "dictionaries",
                    "distinct",
                    true,
                    "properties",
                    List.of("category.title"),
                    "sort",
                    "-category.title[cd]")))
        .containsExactly(map("category.title", "Cheese"), map("category.title", null));
  }

  @Test
  void prefetchIncludesEachRelatedObjectOnceInAFixedNumberOfQueries() {
    engine.takeQueryCount();
    Fields reply =
        engine.fetch(
            map("entity", "Product", "prefetch", List.of("category", "category.products")));

    assertThat(ids(reply.objects("included")))
        .containsExactlyInAnyOrder(
            "cheese", "p04", "p06", "p10", "p14", "p17", "p19", "p23", "p30");
    assertThat(engine.takeQueryCount()).isEqualTo(5);
  }

  @Test
  void storesAreMergedInOrderAcrossPages() {
    assertThat(
            engine.objects(
                map(
                    "entity",
                    "Product",
                    "stores",
                    List.of("kiosk", "default"),
                    "sort",
                    "price",
                    "limit",
                    4,
                    "batchSize",
                    1)))
        .map(row -> row.get("store") + "/" + row.get("id"))
        .containsExactly("default/p07", "kiosk/p07", "kiosk/x", "default/p03");
  }

  @Test
  void textInARequestNeverBecomesSql() {
    String hostile = "'; DROP TABLE \"Product\"; -- :p0 ? \\";
    assertThat(
            engine.objects(
                map(
                    "entity",
                    "Product",
                    "where",
                    "name == $x OR name LIKE $x OR name IN {$x} OR name BEGINSWITH $x",
                    "variables",
                    map("x", hostile))))
        .isEmpty();
    assertThat(engine.count("Product", "TRUEPREDICATE")).isEqualTo(30);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {"where": "prise < 5"}                          | invalid-predicate | column 1: Product has no property "prise". Did you mean "price"?
      {"where": "price < 'cheap'"}                    | invalid-predicate | column 9: the value must be a decimal
      {"where": "name == 'a' AND"}                    | invalid-predicate | column 16: expected a key path or a value, found the end
      {"where": "category.products.name == 'a'"}      | invalid-predicate | column 10: Category.products is to-many, so it needs ANY
      {"where": "extra == 1"}                         | invalid-predicate | JSON is never compared
      {"where": "name MATCHES '(a'"}                  | invalid-predicate | column 14: the pattern is not valid RE2 syntax
      {"where": "price < $max"}                       | invalid-predicate | column 9: "variables" has no value for "max"
      {"where": "price < 1e99999999"}                 | too-large         | decimal-digits
      {"sort": ["nmae"]}                              | unknown-property  | Did you mean "name"?
      {"sort": ["@x has no property y"]}              | invalid-request   | there is no operator
          {"sort": ["price[cd]"]}                         | invalid-request   | need a string
      {"limit": -1}                                   | invalid-request   | "limit" must be a whole number
      {"limt": 1}                                     | invalid-request   | Did you mean "limit"?
      {"after": "abc"}                                | invalid-request   | "after" must be the "next"
      {"groupBy": ["name"], "properties": ["price"]}  | invalid-request   | "price" must be in "groupBy"
      {"asOf": 99}                                    | invalid-request   | has only reached seq 2
      """)
  void aBadRequestIsRefusedWithItsCause(String fields, String code, String message) {
    assertThatThrownBy(() -> engine.fetch(with(JsonInput.parseObject(fields), "entity", "Product")))
        .isInstanceOfSatisfying(
            RejectedException.class, fault -> assertThat(fault.rejection().code()).isEqualTo(code))
        .hasMessageContaining(message);
  }

  @Test
  void everyPageOfAnIndexedRequestReadsOnlyItsOwnRows() {
    try (PostgresEngine large = new PostgresEngine(MODEL)) {
      large.sendBatch(
          IntStream.range(0, 4)
              .mapToObj(
                  chunk ->
                      ops(
                          IntStream.range(0, 5000)
                              .mapToObj(
                                  n ->
                                      op(
                                          "insert",
                                          "Product",
                                          "values",
                                          map("name", "n" + n % 500, "price", n)))
                              .toArray()))
              .toList());
      large.sql().execute("ANALYZE \"Product\"");
      String deep =
          large
              .fetch(map("entity", "Product", "sort", "price", "batchSize", 10_000))
              .string("next");
      for (Map<String, Object> request :
          List.of(
              map("sort", "price"),
              map("sort", "-price"),
              map("sort", "price", "after", deep),
              map("where", "name == 'n7'", "sort", "price"),
              map("where", "name BEGINSWITH 'n77'"))) {
        PostgresEngine.Counted fetched =
            large.fetchCounting(with(request, "entity", "Product", "batchSize", 10), "Product");
        assertThat(fetched.rowsRead()).as("%s", request).isBetween(10L, 100L);
      }
    }
  }

  private static String prices(Map<String, Object> request) {
    return values(engine.objects(with(request, "entity", "Product")), "price").stream()
        .map(String::valueOf)
        .collect(joining(" "));
  }
}
