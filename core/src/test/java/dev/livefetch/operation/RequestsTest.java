package dev.livefetch.operation;

import static dev.livefetch.operation.Operations.insert;
import static dev.livefetch.operation.Operations.trySave;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Json;
import dev.livefetch.testkit.MemoryService;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What a command gains from the operations that mutations are built from. */
class RequestsTest {
  record Product(String id, String name, long stock) {}

  private static final String MODEL =
      """
    name: shop
    entities:
      Product:
        attributes: {name: string, stock: {type: integer, default: 10, min: 0}}
        relationships: {like: {to: Product, many: true, inverse: like}}
        unique: [name]
    """;
  private static final Key.Text<Product> NAME = new Key.Text<>("name");
  private static final Key.Numeric<Product, Long> STOCK = new Key.Numeric<>("stock");
  private static final Key.ToMany<Product, Product> LIKE = new Key.ToMany<>("like");
  private static final FetchRequest<Product> ALL = FetchRequest.of(Product.class);
  private static final Product MILK = new Product("milk", "Milk", 5);
  private static final Product TEA = new Product("tea", "Tea", 0);

  private final MemoryService service = stocked();

  @AfterEach
  void close() {
    service.close();
  }

  /** An operation in its wire form, the same in Java, and the code that both end with. */
  private record Case(
      Map<String, Object> wire, ResultOperation<?, Rejection> java, String outcome) {
    @Override
    public String toString() {
      return wire.toString();
    }
  }

  static Stream<Case> cases() {
    ObjectRequest<Product> milk = ObjectRequest.of(Product.class, "milk");
    ObjectRequest<Product> jam = ObjectRequest.of(Product.class, "jam");
    return Stream.of(
        new Case(
            Json.insert("Product", "jam", "name", "Jam"), jam.insert(NAME.to("Jam")), "applied"),
        new Case(
            Json.insert("Product", "milk", "name", "X"),
            milk.insert(NAME.to("X")),
            "already-exists"),
        new Case(on("erase", "milk"), milk.erase(), "applied"),
        new Case(on("erase", "jam"), jam.erase(), "not-found"),
        new Case(
            on("erase", "milk", "ifVersion", 2), milk.ifVersion(2).erase(), "version-conflict"),
        new Case(Json.update("Product", "jam", "name", "X"), jam.update(NAME.to("X")), "not-found"),
        new Case(
            Json.update("Product", "milk", "name", "Tea"),
            milk.update(NAME.to("Tea")),
            "unique-violation"),
        new Case(
            Json.update("Product", "milk", "nme", "X"),
            milk.update(new Key.Text<Product>("nme").to("X")),
            "unknown-property"),
        new Case(
            on("upsert", "jam", "values", map("name", "Jam"), "add", map("stock", 2)),
            jam.upsert(STOCK.plus(2L), NAME.to("Jam")),
            "applied"),
        new Case(
            on("upsert", "milk", "values", map("stock", 1), "add", map("stock", 2)),
            milk.upsert(STOCK.plus(2L), STOCK.to(1L)),
            "applied"),
        new Case(
            on("update", "milk", "add", map("stock", -6)),
            milk.update(STOCK.plus(-6L)),
            "invalid-value"),
        new Case(
            on("update", "milk", "link", map("like", List.of("tea"))),
            milk.update(LIKE.link("tea")),
            "applied"),
        new Case(
            on("update", "milk", "if", "stock >= 5", "add", map("stock", -5)),
            milk.onlyIf(STOCK.atLeast(5L)).update(STOCK.plus(-5L)),
            "applied"),
        new Case(
            on("delete", "milk", "if", "stock == 0"),
            milk.onlyIf(STOCK.is(0L)).delete(),
            "precondition-failed"),
        new Case(on("delete", "milk", "ifVersion", 1), milk.ifVersion(1).delete(), "applied"),
        new Case(
            on("upsert", "milk", "ifVersion", 0), milk.ifVersion(0).upsert(), "version-conflict"),
        new Case(
            op("updateWhere", "Product", "where", "stock < 5", "add", map("stock", 3)),
            ALL.where(STOCK.lessThan(5L)).updateAll(STOCK.plus(3L)),
            "applied"),
        new Case(
            op("deleteWhere", "Product", "where", "stock == 0"),
            ALL.where(STOCK.is(0L)).deleteAll(),
            "applied"),
        new Case(
            op("first", "Product", "as", "any", "where", "stock > 5"),
            ALL.where(STOCK.greaterThan(5L)).firstOrFail(),
            "not-found"),
        new Case(
            op("require", "Product", "where", "stock > 5"),
            ALL.where(STOCK.greaterThan(5L)).requireSome(),
            "precondition-failed"),
        new Case(
            op("require", "Product", "where", "stock > 5", "exists", false),
            ALL.where(STOCK.greaterThan(5L)).requireNone(),
            "applied"));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aCommandAndAMutationMeanTheSame(Case given) {
    try (MemoryService other = stocked()) {
      String sent = summary(other.send(JsonOutput.text(given.wire())));
      assertThat(summary(service.run(given.java()))).isEqualTo(sent).startsWith(given.outcome());
      FetchRequest<DataObject> objects = FetchRequest.of("Product");
      for (FetchRequest<DataObject> request : List.of(objects, objects.where("like.@count > 0"))) {
        assertThat(service.run(request.all())).isEqualTo(other.run(request.all()));
      }
    }
  }

  @Test
  void editsApplyAsValuesAndThenAddsAndAddingToANewObjectStartsFromItsDefault() {
    assertThat(
            run(ObjectRequest.of(Product.class, "milk").update(STOCK.plus(2L), STOCK.to(1L)))
                .stock())
        .isEqualTo(3);
    assertThat(
            run(ObjectRequest.of(Product.class, "jam").upsert(NAME.to("Jam"), STOCK.plus(2L)))
                .stock())
        .isEqualTo(12);
  }

  @Test
  void aFailedConditionShowsTheValuesThatItWasTestedWith() {
    Filter<Product> filter =
        STOCK.atLeast(70L).and(Filter.of("name == $name", Map.of("name", "Oat\n")));
    String shown =
        "\"(#stock >= $value) AND (name == $name)\" with $name = \"Oat\\u000a\", $value = 70";

    assertThat(
            service
                .run(ObjectRequest.of(Product.class, "milk").onlyIf(filter).find())
                .mapError(Rejection::message))
        .isEqualTo(Result.failure("Product \"milk\" does not match " + shown));
    assertThat(service.run(ALL.where(filter).requireSome()).mapError(Rejection::message))
        .isEqualTo(Result.failure("no Product matches " + shown));
    assertThat(service.run(ALL.where("stock > 0").requireNone()).mapError(Rejection::message))
        .isEqualTo(Result.failure("some Product matches \"stock > 0\""));
  }

  @Test
  void aWholeRecordIsUpserted() {
    List<Product> written = List.of(new Product("jam", "Jam", 1), new Product("milk", "Oat", 2));
    assertThat(run(ResultOperation.traverse(written, Operations::upsert))).isEqualTo(written);
    assertThat(run(ALL.all())).containsExactly(written.get(0), written.get(1), TEA);
  }

  @Test
  void bulkOperationsKeepToTheSortAndTheLimitAndSeeUnsavedChanges() {
    ResultOperation<Long, Rejection> emptyTheFullest =
        insert(new Product("jam", "Jam", 9))
            .flatMap(jam -> ALL.sortedBy(STOCK.descending()).limit(1).updateAll(STOCK.to(0L)));
    assertThat(run(emptyTheFullest)).isEqualTo(1);
    assertThat(run(ALL.where(STOCK.is(0L)).deleteAll())).isEqualTo(2);
    assertThat(run(ALL.all())).containsExactly(MILK);
  }

  @Test
  void aFailedSaveIsARejectionThatRecoverAndMapErrorSee() {
    ResultOperation<Product, Rejection> duplicate = trySave(insert(new Product("twin", "Milk", 1)));
    assertThat(duplicate.mapError(Rejection::code).operate(service.newContext()))
        .isEqualTo(Result.failure("unique-violation"));
    assertThat(run(duplicate.recover(taken -> insert(new Product("other", taken.code(), 1)))))
        .isEqualTo(new Product("other", "unique-violation", 1));
    assertThat(run(ALL.ids())).containsExactly("milk", "other", "tea");
  }

  @Test
  void aChildWhoseSaveFailsHandsNothingToItsParent() {
    ObjectContext parent = service.newContext();
    ResultOperation<Product, Rejection> both =
        insert(new Product("jam", "Jam", 1)).flatMap(jam -> insert(new Product("twin", "Milk", 1)));
    assertThat(trySave(both).operate(parent.newChild()).isSuccess()).isFalse();
    assertThat(ALL.all().operate(parent)).isEqualTo(Result.success(List.of(MILK, TEA)));
  }

  @Test
  void aReferenceIsReadOnceBeforeItsOperationWritesAnything() {
    Object mutation =
        Json.ops(
            op("first", "Product", "as", "first"),
            op(
                "updateWhere",
                "Product",
                "where",
                "TRUEPREDICATE",
                "add",
                map("stock", Json.ref("first.stock"))));
    service.send(JsonOutput.text(mutation)).orElseThrow(RejectedException::new);
    assertThat(run(ALL.all())).map(Product::stock).containsExactly(10L, 5L);
  }

  private static MemoryService stocked() {
    MemoryService service = MemoryService.of(MODEL);
    service.run(insert(MILK).flatMap(milk -> insert(TEA))).orElseThrow(RejectedException::new);
    return service;
  }

  private static Map<String, Object> on(String op, String id, Object... fields) {
    return Json.with(op(op, "Product", "id", id), fields);
  }

  private static String summary(Result<?, Rejection> result) {
    return result.fold(
        value -> "applied", rejection -> rejection.code() + " at " + rejection.path());
  }

  private <T> T run(ResultOperation<T, Rejection> operation) {
    return service.run(operation).orElseThrow(RejectedException::new);
  }
}
