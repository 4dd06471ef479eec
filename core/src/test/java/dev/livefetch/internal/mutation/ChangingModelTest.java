package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Mutations from producers that are behind the model, or ahead of it. */
class ChangingModelTest {
  private final Engine engine =
      start(
          """
          entities:
            Ware:
              renamedFrom: Product
              attributes:
                title: {type: string, renamedFrom: name}
                count: {type: integer, default: 0, renamedFrom: stock}
                text: {type: string, optional: true, renamedFrom: note}
                note: {type: string, optional: true}
              relationships:
                labels: {to: Tag, many: true, inverse: wares, renamedFrom: tags}
            Tag:
              relationships:
                wares: {to: Ware, many: true, inverse: labels, renamedFrom: products}
          """);

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void oldNamesWorkEverywhereInAMutation() {
    Fields result =
        engine.apply(
            insert("Tag", "t"),
            with(
                insert("Product", "p", "name", "Milk", "note", "today's"),
                "link",
                map("tags", List.of("t"))),
            op("update", "Product", "id", "p", "add", map("stock", 2), "if", "name == 'Milk'"),
            op(
                "require",
                "Tag",
                "where",
                "SUBQUERY(products, $p, $p.stock == 2 AND ANY $p.tags.products.name =="
                    + " 'Milk').@count == 1"),
            op("first", "Product", "sort", "-name", "as", "found"),
            insert("Ware", "q", "title", ref("found.name")),
            op("updateWhere", "Product", "where", "tags.@count == 0", "values", map("stock", 7)));
    assertThat(result.objects("results").get(1).get("entity")).isEqualTo("Ware");
    assertThat(engine.valuesOf("Ware", "p"))
        .isEqualTo(map("title", "Milk", "count", 2L, "text", null, "note", "today's"));
    assertThat(engine.valuesOf("Ware", "q"))
        .containsAllEntriesOf(map("title", "Milk", "count", 7L));
    assertThat(outcome(engine.send(update("Ware", "p", "name", "a", "title", "b"))))
        .isEqualTo("malformed");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"entity != 'Product'", "NOT entity IN {'Product'}", "NOT entity IN $kinds"})
  void anEntitysOldNameStillStandsForItInAPredicate(String where) {
    engine.apply(
        insert("Ware", "p", "title", "Milk"),
        op(
            "deleteWhere",
            "Product",
            "where",
            where,
            "variables",
            map("kinds", List.of("Product"))));
    assertThat(engine.count("Ware", "TRUEPREDICATE")).isEqualTo(1);
  }

  @Test
  void aFetchKnowsOnlyTodaysNames() {
    assertThatThrownBy(() -> engine.count("Ware", "name == ''"))
        .hasMessageContaining("no property");
    assertThatThrownBy(() -> engine.count("Product", "TRUEPREDICATE"))
        .hasMessageContaining("no entity");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 100})
  void retryTriesARejectionAfreshAndNeverAppliesTwice(int batchSize) {
    Map<String, Object> early =
        with(ops(op("update", "Ware", "id", "p", "add", map("count", 1))), "id", "m");
    Map<String, Object> retry = with(early, "retry", true);
    List<Fields> results =
        engine.sendInBatches(
            List.of(
                early,
                retry,
                insert("Ware", "p", "title", "Milk"),
                early,
                with(ops(), "id", "m", "retry", true),
                retry,
                retry,
                early),
            () -> batchSize);
    assertThat(results)
        .map(result -> outcome(result) + (result.flag("duplicate", false) ? " again" : ""))
        .containsExactly(
            "not-found",
            "not-found",
            "applied",
            "not-found again",
            "id-reused",
            "applied",
            "applied again",
            "applied again");
    engine.apply(insert("Tag", "t"));
    assertThat(engine.send(retry).all())
        .containsEntry("status", "applied")
        .containsEntry("duplicate", true);
    assertThat(engine.valuesOf("Ware", "p")).containsEntry("count", 1L);
    assertThat(outcome(engine.send(with(early, "retry", "perhaps")))).isEqualTo("malformed");
  }

  @Test
  void retryMayBeGivenAsTextLikeAnyBoolean() {
    Map<String, Object> early = with(ops(update("Ware", "p", "count", 1)), "id", "m");
    engine.send(early);
    engine.apply(insert("Ware", "p", "title", "Milk"));

    assertThat(outcome(engine.send(with(early, "retry", "false")))).isEqualTo("not-found");
    assertThat(outcome(engine.send(with(early, "retry", "true")))).isEqualTo("applied");
  }

  /** The service's tests run the same cases on PostgreSQL. */
  Engine start(String model) {
    return new MemoryEngine(model);
  }
}
