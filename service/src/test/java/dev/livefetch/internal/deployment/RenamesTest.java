package dev.livefetch.internal.deployment;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.support.PostgresEngine;
import java.math.BigDecimal;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A {@code renamedFrom} is applied exactly once, whatever names the model had before. */
class RenamesTest {
  private PostgresEngine engine;

  @AfterEach
  void verifyAndClose() {
    try (PostgresEngine last = engine) {
      assertThat(last.verify()).isEmpty();
    }
  }

  @Test
  void aCopyThatTakesTheNameOfItsOriginalKeepsTheCopysValue() {
    start("price: integer, euros: decimal", "price", 409, "euros", "4.09");
    String next = "price: {type: decimal, renamedFrom: euros}";
    assertThatThrownBy(() -> engine.restart(model(next)))
        .hasMessageContaining("Dropping Product.price needs --allow-drop");
    assertThat(migrate(next)).isEqualTo(map("price", new BigDecimal("4.09")));
  }

  @Test
  void twoPropertiesSwapTheirNamesOnce() {
    start("a: string, b: string", "a", "first", "b", "second");
    String swapped = "a: {type: string, renamedFrom: b}, b: {type: string, renamedFrom: a}";
    assertThat(migrate(swapped)).isEqualTo(map("a", "second", "b", "first"));
    assertThat(migrate(swapped)).isEqualTo(map("a", "second", "b", "first"));
    assertThat(migrate("a: string, b: string"))
        .as("the first file again, which is no change")
        .isEqualTo(map("a", "second", "b", "first"));
    assertThat(migrate(swapped + ", c: {type: integer, default: 1}"))
        .isEqualTo(map("a", "second", "b", "first", "c", 1L));
  }

  @Test
  void aRenameThatStaysInTheFileDoesNotTakeALaterPropertyOfTheOldName() {
    start("stock: integer", "stock", 5);
    String renamed = "count: {type: integer, renamedFrom: stock}";
    assertThat(migrate(renamed + ", stock: {type: integer, default: 9}"))
        .isEqualTo(map("count", 5L, "stock", 9L));
    assertThat(migrate(renamed)).isEqualTo(map("count", 5L));
  }

  @Test
  void theSameRenameAppliesAgainAfterItWasTakenOut() {
    start("price: integer, next: integer", "price", 1, "next", 2);
    String renamed = "price: {type: integer, renamedFrom: next}";
    assertThat(migrate(renamed)).isEqualTo(map("price", 2L));
    migrate("price: integer, next: {type: integer, default: 3}");
    assertThat(migrate(renamed + ", note: {type: string, optional: true}"))
        .isEqualTo(map("price", 3L, "note", null));
  }

  @Test
  void anEntityTakesTheNameOfOneThatIsDropped() {
    engine =
        new PostgresEngine(
            "entities: {Product: {attributes: {n: integer}}, Draft: {attributes: {n: integer}}}");
    engine.apply(insert("Product", "old", "n", 1), insert("Draft", "new", "n", 2));
    engine =
        engine.restart(
            "entities: {Product: {renamedFrom: Draft, attributes: {n: integer}}}",
            /* allowDrop= */ true);
    assertThat(engine.idsWhere("Product", "TRUEPREDICATE")).containsExactly("new");
  }

  @Test
  void aRenameThatCannotBeAppliedIsRefusedAndNotPassedOver() {
    start("name: string", "name", "Milk");
    assertThatThrownBy(() -> migrate("title: {type: string, optional: true, renamedFrom: nmae}"))
        .hasMessageContainingAll("Product.title", "\"nmae\"", "Did you mean \"name\"");
    assertThatThrownBy(
            () ->
                migrate(
                    "title: {type: string, renamedFrom: name}, label: {type: string, optional:"
                        + " true, renamedFrom: name}"))
        .hasMessageContainingAll("Product.title", "Product.label", "both");
  }

  @Test
  void afterFormatOneARenameIsSpentOnlyIfItWasAppliedOrBothNamesStay() {
    start(
        "stock: integer, price: integer, euros: decimal",
        "stock",
        5,
        "price",
        409,
        "euros",
        "4.09");
    String count = "count: {type: integer, renamedFrom: stock}, ";
    migrate(count + "stock: {type: integer, default: 9}, price: integer, euros: decimal");
    forgetRevisions();
    assertThat(
            migrate(
                count
                    + "stock: {type: integer, default: 9}, price: {type: integer, renamedFrom: euros}, euros: decimal"))
        .containsEntry("count", 5L)
        .containsEntry("price", 409L);
    forgetRevisions();
    assertThat(migrate(count + "price: {type: decimal, renamedFrom: euros}"))
        .isEqualTo(map("count", 5L, "price", new BigDecimal("4.09")));
    forgetRevisions();
    assertThatThrownBy(() -> migrate("stock: integer, price: integer, euros: decimal"))
        .hasMessageContaining("--rollback-from 3");
  }

  /** Leaves what format 1 knew. */
  private void forgetRevisions() {
    engine.sql().execute("DELETE FROM _revisions");
  }

  private void start(String attributes, Object... values) {
    engine = new PostgresEngine(model(attributes));
    engine.apply(insert("Product", "p", values));
  }

  private Map<String, Object> migrate(String attributes) {
    engine = engine.restart(model(attributes), /* allowDrop= */ true);
    return engine.valuesOf("Product", "p");
  }

  private static String model(String attributes) {
    return "entities: {Product: {attributes: {" + attributes + "}}}";
  }
}
