package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MutationsTest {
  private static final String MODEL =
      """
      entities:
        Product:
          attributes:
            name: {type: string, minLength: 1, maxLength: 20}
            price: {type: decimal, min: 0, default: 0}
            stock: {type: integer, default: 10}
            sku: {type: string, optional: true, pattern: "[a-z]+"}
            size: {type: string, optional: true, oneOf: [S, M]}
            day: {type: date, optional: true}
            at: {type: timestamp, optional: true}
            extra: {type: json, optional: true}
          unique: [[sku]]
        Favorite: {parent: Product, attributes: {stars: {type: integer, default: 5}}}
        Base: {abstract: true}
        Secret: {publish: false}
      """;

  private final Engine engine = start(MODEL);

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void resultsAndObjectChangesHaveTheDocumentedForm() {
    engine.apply(insert("Product", 1, "name", "Milk"));
    engine.takeOutputs();
    engine.send(
        map(
            "id",
            "order-17",
            "ops",
            List.of(
                with(update("Product", "1", "price", "4.10"), "add", map("stock", -1)),
                insert("Secret", "s"))));
    engine.send(
        map(
            "id",
            "order-18",
            "ops",
            List.of(insert("Secret", "t"), update("Product", 1, "price", "cheap"))));
    assertThat(engine.takeOutputs())
        .map(
            output ->
                output.kind()
                    + " "
                    + (output.kind() == Output.Kind.REJECTED
                        ? ""
                        : new String(output.key(), UTF_8)
                            + " "
                            + new String(output.value(), UTF_8).replace('"', '\'')))
        .containsExactly(
            "OBJECT default/1 {'type':'update','store':'default','seq':2,'mutation':'order-17','time':'2026-01-05T10:00:00Z','object':{'entity':'Product','id':'1','version':2,"
                + "'values':{'name':'Milk','price':4.10,'stock':9,'sku':null,'size':null,'day':null,'at':null,'extra':null}},'previous':{'price':0,'stock':10}}",
            "RESULT order-17 {'id':'order-17','store':'default','status':'applied','seq':2,'duplicate':false,'results':[{'entity':'Product','id':'1','version':2},{'entity':'Secret','id':'s','version':1}]}",
            "RESULT order-18 {'id':'order-18','store':'default','status':'rejected','seq':2,'duplicate':false,"
                + "'error':{'code':'invalid-value','op':1,'path':'values.price','message':'Product.price must be a decimal, got \\'cheap\\''}}",
            "REJECTED ");
  }

  @Test
  void onlyTheNetEffectCounts() {
    engine.apply(insert("Product", "p", "name", "Milk", "price", "1.5"));
    engine.takeOutputs();
    assertThat(
            engine
                .apply(
                    insert("Product", "q", "name", "x"),
                    delete("Product", "q"),
                    update("Product", "p", "price", "1.50", "name", null),
                    update("Product", "p", "name", "Milk"))
                .count("seq"))
        .isEqualTo(1);
    engine.apply(delete("Product", "p"), insert("Favorite", "p", "name", "Cream"));
    engine.apply(delete("Product", "p"));
    engine.apply(insert("Product", "p", "name", "Again"));
    assertThat(engine.take(Output.Kind.OBJECT))
        .map(
            event ->
                event == null
                    ? "tombstone"
                    : event.get("type")
                        + " "
                        + event.object("object").get("entity")
                        + " "
                        + event.object("object").get("version"))
        .containsExactly("update Favorite 2", "delete Favorite 2", "tombstone", "insert Product 1");
  }

  @Test
  void upsertAddsToTheDefault() {
    Map<String, Object> restock =
        with(upsert("Product", "p", "name", "Milk"), "add", map("stock", 5));
    engine.sendBatch(List.of(restock, restock));
    assertThat(engine.valuesOf("Product", "p")).containsEntry("stock", 20L);
  }

  @Test
  void guardsSeeEarlierMutationsOfTheirBatch() {
    Map<String, Object> sell =
        op(
            "update",
            "Product",
            "id",
            "p",
            "add",
            map("stock", -1),
            "if",
            "stock > $least",
            "variables",
            map("least", 0));
    assertThat(
            engine.sendBatch(
                List.of(
                    insert("Product", "p", "name", "Milk", "stock", 1),
                    sell,
                    sell,
                    with(update("Product", "p", "stock", 3), "ifVersion", 1),
                    with(update("Product", "p", "stock", 3), "ifVersion", 2),
                    op("require", "Product", "where", "stock == 3"),
                    op("require", "Product", "where", "stock == 3", "exists", false),
                    with(delete("Product", "p"), "if", "stock == 0"))))
        .map(Json::outcome)
        .containsExactly(
            "applied",
            "applied",
            "precondition-failed",
            "version-conflict",
            "applied",
            "applied",
            "precondition-failed",
            "precondition-failed");
  }

  @Test
  void eachOperationSeesTheEarlierOnes() {
    engine.apply(
        insert("Product", "a", "name", "A", "price", 1),
        insert("Product", "b", "name", "B", "price", 2));
    Fields result =
        engine.apply(
            with(op("insert", "Product", "values", map("name", "C", "price", 3)), "as", "c"),
            op("updateWhere", "Product", "where", "price >= 2", "add", map("price", 10)),
            op("first", "Product", "sort", List.of("-price"), "as", "dearest"),
            update("Product", "a", "name", ref("dearest.name"), "extra", ref("c.id")),
            op(
                "deleteWhere",
                "Product",
                "where",
                "price == $p - 1 OR id IN $none",
                "variables",
                map("p", ref("c.price"), "none", List.of())));
    assertThat(result.objects("results"))
        .map(each -> each.has("count") ? each.get("count") : each.get("id"))
        .containsExactly("generated-1", 2L, "generated-1", "a", 1L);
    assertThat(engine.valuesOf("Product", "a"))
        .containsEntry("name", "C")
        .containsEntry("extra", ref("c.id"));
    assertThat(engine.idsWhere("Product", "TRUEPREDICATE")).containsExactly("a", "generated-1");
  }

  @Test
  void uniqueValuesCanBeSwappedButNotShared() {
    engine.apply(
        insert("Product", "a", "name", "A", "sku", "x"),
        insert("Favorite", "b", "name", "B", "sku", "y"),
        insert("Product", "nil-1", "name", "N"),
        insert("Product", "nil-2", "name", "N"));
    assertThat(
            engine.sendBatch(
                List.of(
                    ops(update("Product", "a", "sku", "y"), update("Product", "b", "sku", "x")),
                    insert("Product", "c", "name", "C", "sku", "x"),
                    delete("Product", "b"),
                    insert("Product", "c", "name", "C", "sku", "x"),
                    with(insert("Product", "d", "name", "D", "sku", "x"), "store", "other"))))
        .map(Json::outcome)
        .containsExactly("applied", "unique-violation", "applied", "applied", "applied");
  }

  @Test
  void storesAreApartAndEachCountsItsOwnSeq() {
    assertThat(
            engine.sendBatch(
                Stream.of("a", "b", "a")
                    .map(
                        store ->
                            map(
                                "id",
                                "m",
                                "store",
                                store,
                                "ops",
                                List.of(insert("Product", "p", "name", store))))
                    .toList()))
        .map(
            result -> result.get("store") + " " + result.get("seq") + " " + result.get("duplicate"))
        .containsExactly("a 1 false", "b 1 false", "a 1 true");
  }

  @Test
  void aRetryGetsItsFirstOutcomeAndAReusedIdIsRefused() {
    String missing =
        "{\"id\": \"m\", \"ops\": [{\"op\": \"update\", \"entity\": \"Product\", \"id\": \"p\", \"values\": {\"price\": 1.0}}]}";
    String respelt =
        "{\"ops\":[{\"values\":{\"price\":1},\"id\":\"p\",\"entity\":\"Product\",\"op\":\"update\"}],\"id\":\"m\"}";
    assertThat(
            engine.sendInBatches(
                List.of(
                    missing,
                    insert("Product", "p", "name", "P"),
                    respelt,
                    missing.replace("1.0", "2")),
                () -> 1))
        .map(result -> outcome(result) + " " + result.get("duplicate"))
        .containsExactly("not-found false", "applied false", "not-found true", "id-reused false");
  }

  @Test
  void inputIsConvertedWhereOnlyOneReadingExists() {
    engine.apply(
        insert(
            "Product",
            "p",
            "name",
            "P",
            "stock",
            new BigDecimal("10.0"),
            "price",
            "1e2",
            "at",
            "2024-03-31 12:00:00+02:00",
            "day",
            "2024-02-29"));
    assertThat(engine.valuesOf("Product", "p"))
        .containsAllEntriesOf(
            map("stock", 10L, "price", 100L, "at", "2024-03-31T10:00:00Z", "day", "2024-02-29"));
  }

  @Test
  void aBadMutationIsRejectedWithItsFieldAndCause() {
    engine.apply(insert("Product", "p", "name", "P", "stock", Long.MAX_VALUE));
    Map<Object, String> cases = new LinkedHashMap<>();
    cases.put(insert("Prodcut", "q"), "unknown-entity 0 entity .*Did you mean \"Product\".*");
    cases.put(
        insert("Product", "q", "nmae", "x"),
        "unknown-property 0 values.nmae .*Did you mean \"name\".*");
    cases.put(
        ops(insert("Secret", "s"), insert("Product", "q")),
        "invalid-value 1 values.name Product.name is required.*");
    cases.put(
        ops(
            insert("Secret", "s"),
            update("Product", "p", "price", -1),
            update("Product", "p", "name", "Q")),
        "invalid-value 1 values.price Product.price must be at least 0, got -1");
    cases.put(
        update("Product", "p", "name", ""), "invalid-value 0 values.name .*length of at least 1.*");
    cases.put(update("Product", "p", "sku", "a1"), "invalid-value 0 values.sku .*must match.*");
    cases.put(
        update("Product", "p", "size", "XL"),
        "invalid-value 0 values.size .*one of \"S\", \"M\".*");
    cases.put(
        update("Product", "p", "stock", 10.5),
        "invalid-value 0 values.stock .*an integer, got 10.5");
    cases.put(
        update("Product", "p", "day", "03/04/2024"),
        "invalid-value 0 values.day .*a date such as.*");
    cases.put(
        update("Product", "p", "stock", new BigDecimal(BigInteger.TWO.pow(64))),
        "invalid-value 0 values.stock .*at most 64 bits.*");
    cases.put(
        update("Product", "p", "price", new BigDecimal("1e99999999")),
        "too-large 0 values.price .*decimal-digits.*");
    cases.put(
        op("update", "Product", "id", "p", "add", map("stock", 1)),
        "invalid-value 0 add.stock after adding.*64 bits.*");
    cases.put(
        op("update", "Product", "id", "p", "add", map("name", 1)),
        "invalid-value 0 add.name .*no number.*");
    cases.put(insert("Favorite", "p", "name", "x"), "already-exists 0 id .*");
    cases.put(update("Favorite", "p"), "not-found 0 id there is no Favorite \"p\"");
    cases.put(insert("Base", "b"), "invalid-request 0 entity Base is abstract.*");
    cases.put(
        op("update", "Product", "id", "p", "if", "stock >"), "invalid-predicate 0 if column 8.*");
    cases.put(
        op("update", "Product", "id", ref("nobody.id")),
        "invalid-value 0 id no earlier operation.*");
    cases.put(
        op("delete", "Product", "id", "p", "values", map()),
        "malformed 0 values delete has no field \"values\".*");
    cases.put(op("deleteWhere", "Product"), "malformed 0 where deleteWhere needs \"where\"");
    cases.put(map("op", "call", "command", "nope"), "unknown-command 0 command .*");
    cases.put(
        map("ops", List.of(), "stroe", "x"), "malformed null stroe .*Did you mean \"store\".*");
    cases.put(map("ops", List.of(), "store", "a/b"), "invalid-value null store .*must match.*");
    cases.put(
        "{\"op\": \"insert\", \"entity\": \"Secret\", \"id\": \"a\", \"id\": \"b\"}",
        "malformed 0 id .*given twice");
    cases.put("[1]", "malformed null null a mutation must be a JSON object.*");
    engine.takeOutputs();
    cases.forEach(
        (mutation, expected) -> {
          Fields error = engine.send(mutation).object("error");
          assertThat(
                  error.get("code")
                      + " "
                      + error.get("op")
                      + " "
                      + error.get("path")
                      + " "
                      + error.get("message"))
              .matches(expected);
        });
    assertThat(engine.take(Output.Kind.OBJECT)).isEmpty();
    assertThat(engine.count("Secret", "TRUEPREDICATE")).isZero();
  }

  /** The service's tests run the same cases on PostgreSQL. */
  Engine start(String model) {
    return new MemoryEngine(model);
  }
}
