package dev.livefetch.internal.postgres.state;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Work that must not grow with the square of the data, counted in queries and in rows read. */
class QueryCostTest {
  private static final String SHOP =
      """
      entities:
        Category:
          relationships: {products: {to: Product, many: true, inverse: category}}
        Product:
          attributes: {price: integer, name: {type: string, default: "é"}}
          relationships: {category: {to: Category, inverse: products, optional: true}}
      """;
  private static final int PRODUCTS = 1000;

  @Test
  void aCascadeDownALongChainTakesAFewQueries() {
    String model =
        """
        entities:
          Step:
            relationships:
              parent: {to: Step, inverse: children, optional: true}
              children: {to: Step, many: true, inverse: parent, onDelete: cascade}
              detour: {to: Detour, optional: true, onDelete: cascade}
              detours: {to: Detour, many: true, inverse: steps}
          Detour:
            relationships: {steps: {to: Step, many: true, inverse: detours, onDelete: cascade}}
        """;
    PostgresEngine first = new PostgresEngine(model);
    first.sendBatch(IntStream.range(0, 9000).mapToObj(QueryCostTest::step).toList());
    first.apply(insert("Step", "apart"));
    try (PostgresEngine engine = first.restart(model)) {
      engine.apply(delete("Step", 0));
      assertThat(engine.takeQueryCount()).isLessThan(40);
      assertThat(engine.idsWhere("Step", "TRUEPREDICATE")).containsExactly("apart");
    }
  }

  /** Every tenth step leads on through a to-one and a many-to-many. */
  private static Object step(int n) {
    if (n == 0 || n % 10 != 0) {
      return ops(insert("Step", n, "parent", n == 0 ? null : n - 1));
    }
    return ops(
        insert("Step", n),
        op("insert", "Detour", "id", n, "link", map("steps", List.of(n))),
        update("Step", n - 1, "detour", n));
  }

  static Stream<Map<String, Object>> averages() {
    String average = "category.products.@avg.price";
    return Stream.of(
        map("entity", "Product", "where", "price > " + average),
        map("entity", "Product", "where", "price > 9 * " + average, "limit", 5),
        map("entity", "Product", "sort", List.of(average, "price"), "limit", 5),
        map("entity", "Product", "properties", List.of(average)),
        map("entity", "Product", "where", "ANY category.products.price > 998"),
        map("entity", "Product", "properties", List.of("category.products.@count")),
        map("entity", "Product", "where", "name == category.products.@max.name"),
        map(
            "entity",
            "Category",
            "where",
            "SUBQUERY(products, $p, $p.price > $p." + average + ").@count > 0"));
  }

  @ParameterizedTest
  @MethodSource("averages")
  void anAverageIsComputedOnceForEachCategory(Map<String, Object> request) {
    try (PostgresEngine engine = new PostgresEngine(SHOP);
        Engine inJava = new MemoryEngine(SHOP)) {
      for (Engine each : List.of(engine, inJava)) {
        each.apply(
            insert("Category", 0),
            insert("Category", 1),
            insert("Category", "small"),
            insert("Product", "alone", "price", 1, "category", "small"),
            insert("Product", "loose", "price", 1));
        each.apply(
            IntStream.range(0, PRODUCTS)
                .mapToObj(n -> insert("Product", n, "price", n, "category", n % 2))
                .toArray());
      }
      PostgresEngine.Counted fetched =
          engine.fetchCounting(with(request, "batchSize", 2 * PRODUCTS), "Product");
      assertThat(fetched.reply().get("objects")).isEqualTo(inJava.fetch(request).get("objects"));
      assertThat(fetched.rowsRead()).as("not a whole category for each").isLessThan(50L * PRODUCTS);
    }
  }
}
