package dev.livefetch.internal.deployment;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.internal.postgres.system.ViewsDao;
import dev.livefetch.internal.view.View;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Each test edits the model's text over the same data, and verifies state against the log at the
 * end.
 */
class MigrationTest {
  private static final String MODEL =
      """
      entities:
        Product:
          attributes: {name: string, stock: integer, note: {type: string, optional: true}, since: {type: date, default: 2024-01-31}}
          relationships:
            category: {to: Category, optional: true}
            tags: {to: Tag, many: true, inverse: products}
        Favorite: {parent: Product, attributes: {stars: {type: integer, default: 5}}}
        Category: {attributes: {title: string}}
        Tag:
          relationships:
            products: {to: Product, many: true, inverse: tags}
      views:
        whole: {entity: Product, sort: [id]}
        tags: {entity: Tag}
      """;

  private PostgresEngine engine = new PostgresEngine(MODEL);
  private String model = MODEL;

  @BeforeEach
  void stock() {
    engine.apply(
        insert("Category", "c", "title", "Dairy"),
        insert("Tag", "t"),
        with(
            insert("Product", "a", "name", "Milk", "stock", 1, "category", "c"),
            "link",
            map("tags", List.of("t"))),
        insert("Favorite", "b", "name", "Milk", "stock", 9007199254740993L, "note", "Best"));
    engine.apply(update("Product", "a", "stock", 2));
  }

  @AfterEach
  void verifyAndClose() {
    try (PostgresEngine last = engine) {
      assertThat(last.verify()).isEmpty();
    }
  }

  @Test
  void addedAttributesGetTheirDefaultsInStateAndInHistory() {
    migrate(
        "name: string,",
        "name: string, colour: {type: string, default: white}, size: {type: integer, optional: true},");
    assertThat(engine.valuesOf("Product", "a"))
        .containsEntry("colour", "white")
        .containsEntry("size", null);
    assertThat(engine.history("Product", "a"))
        .hasSize(2)
        .allSatisfy(
            event ->
                assertThat(event.object("object").map("values")).containsEntry("colour", "white"));
    assertThat(
            engine.number(
                "SELECT count(*) FROM _events WHERE CAST(object AS text) LIKE '%colour%'"))
        .as("old events stay as written")
        .isZero();
    assertThat(epochs()).isEqualTo(Map.of("whole", 2L, "tags", 1L));
  }

  @Test
  void anAddedAttributeShowsInEveryRowEvenAsNil() {
    migrate("name: string,", "name: string, size: {type: integer, optional: true},");
    assertThat(epochs()).isEqualTo(Map.of("whole", 2L, "tags", 1L));
  }

  @Test
  void aChangeThatAltersNoPublishedValueKeepsEpochs() {
    migrate(
        "name: string,",
        "name: {type: string, maxLength: 9},",
        "sort: [id]}",
        "sort: id, where: TRUEPREDICATE}");
    assertThat(epochs()).isEqualTo(Map.of("whole", 1L, "tags", 1L));
  }

  @Test
  void addedEntitiesRelationshipsIndexesAndConstraintsWorkAtOnce() {
    migrate(
        "Category: {attributes: {title: string}}",
        """
        Category: {attributes: {title: string}, unique: [[title]], relationships: {products: {to: Product, many: true, inverse: category}, shelves: {to: Shelf, many: true, inverse: categories}, home: {to: Shelf, optional: true}}}
          Shelf: {relationships: {categories: {to: Category, many: true, inverse: shelves}}}
          Rare: {parent: Favorite, indexes: [[name, stars]]}""");
    engine.apply(
        op("insert", "Shelf", "id", "s", "link", map("categories", List.of("c"))),
        insert("Rare", "r", "name", "Truffle", "stock", 1));
    assertThat(engine.idsWhere("Shelf", "ANY categories.products.name == 'Milk'"))
        .containsExactly("s");
    assertThat(outcome(engine.send(insert("Category", "d", "title", "Dairy"))))
        .isEqualTo("unique-violation");
  }

  @Test
  void renamesCarryValuesLinksAndHistoryEvenWhenTheLinksChangeSides() {
    migrate(
        "Product",
        "Ware",
        "  Ware:\n",
        "  Ware:\n    renamedFrom: Product\n",
        "stock: integer",
        "count: {type: integer, renamedFrom: stock}, stock: {type: string, optional: true}",
        "Favorite: {",
        "Liked: {renamedFrom: Favorite, ",
        "category: {",
        "kind: {renamedFrom: category, ");
    assertThat(engine.valuesOf("Ware", "a"))
        .containsAllEntriesOf(map("count", 2L, "stock", null, "kind", "c"));
    assertThat(engine.idsWhere("Liked", "entity == 'Liked'")).containsExactly("b");
    assertThat(engine.history("Ware", "a").get(1).map("previous")).isEqualTo(map("count", 1L));
    engine.apply(
        op("update", "Ware", "id", "a", "unlink", map("tags", List.of("t"))),
        op("update", "Ware", "id", "b", "link", map("tags", List.of("t"))));
    assertThat(engine.idsWhere("Ware", "ANY tags == 't'")).containsExactly("b");
    assertThat(
            ids(
                engine.objects(
                    map("entity", "Ware", "where", "ANY tags == 't' AND count == 1", "asOf", 1))))
        .containsExactly("a");
    migrate();
    assertThat(engine.catalog().modelRevision())
        .as("renamedFrom may stay in the file")
        .isEqualTo(2);
  }

  @Test
  void typesWidenWithoutLossStepAfterStep() {
    migrate(
        "stock: integer",
        "stock: decimal",
        "{type: date, default: 2024-01-31}",
        "{type: timestamp, optional: true}");
    engine.apply(update("Product", "a", "stock", "2.50"));
    migrate("stock: decimal", "stock: string");
    assertThat(engine.valuesOf("Product", "b"))
        .containsAllEntriesOf(map("stock", "9007199254740993", "since", "2024-01-31T00:00:00Z"));
    assertThat(engine.history("Product", "a"))
        .map(event -> event.object("object").map("values").get("stock"))
        .containsExactly("1", "2", "2.50");
  }

  @Test
  void anAttributeCanMoveUpToTheParent() {
    engine.apply(update("Favorite", "b", "stars", 1));
    migrate(
        ", attributes: {stars: {type: integer, default: 5}}",
        "",
        "name: string,",
        "name: string, stars: {type: integer, default: 3},");
    assertThat(values(engine.objects(map("entity", "Product")), "stars")).containsExactly(3L, 1L);
  }

  @Test
  void droppingNeedsTheFlagAndWhatIsAddedAgainStartsEmpty() {
    String[] edits = {
      "note: {type: string, optional: true}, ",
      "",
      "      tags: {to: Tag, many: true, inverse: products}\n",
      "",
      "  Tag:\n    relationships:\n      products: {to: Product, many: true, inverse: tags}\n",
      "",
      "  tags: {entity: Tag}\n",
      ""
    };
    assertRefused(
        "(?s).*Dropping Product.note needs --allow-drop.* 1 row is affected, such as Product \"b\".*Dropping the entity Tag.*Dropping the links of Product.tags.*",
        edits);
    engine = engine.restart(edited(edits), /* allowDrop= */ true);
    assertThat(engine.verify()).isEmpty();
    engine = engine.restart(edited("  tags: {entity: Tag}\n", "  tags: {entity: Tag, limit: 9}\n"));
    assertThat(engine.history("Product", "b").get(0).object("object").map("values"))
        .containsEntry("note", null);
    assertThat(engine.count("Tag", "TRUEPREDICATE")).isZero();
    assertThat(epochs()).containsEntry("tags", 2L);
  }

  @Test
  void eachChangeThatRowsForbidIsRefusedWithACountAndAnExample() {
    engine.apply(update("Category", "c", "title", "x".repeat(3000)));
    assertRefused(
        "(?s).*Product.size cannot be required.* 1 row is affected, such as Product \"a\".*",
        "name: string,",
        "name: string, size: integer,");
    assertRefused(
        "(?s).*Product.note cannot be required.* 1 row is affected, such as Product \"a\".*",
        "{type: string, optional: true}",
        "string");
    assertRefused(
        "(?s).*Product.stock has values that break its new bounds. 1 row is affected, such as Favorite \"b\".* must be at most 5.*",
        "stock: integer",
        "stock: {type: integer, max: 5}");
    assertRefused(
        "(?s).*Product.name cannot change from string to integer.* 2 rows are affected, such as Product \"a\".*",
        "name: string",
        "name: integer");
    assertRefused(
        "(?s).*Product.stock cannot become a double.*which has 9007199254740993.*",
        "stock: integer",
        "stock: double");
    assertRefused(
        "(?s).*Product \\[name] cannot be unique.* 2 rows are affected, such as Product \"a\".*",
        "  Favorite:",
        "    unique: [[name]]\n  Favorite:");
    assertRefused(
        "(?s).*The index on Category \\[title] cannot hold.*such as Category \"c\".*",
        "{title: string}",
        "{title: string}, indexes: [[title]]");
    assertRefused(
        "(?s).*Product cannot become abstract.* 1 row is affected.*",
        "  Product:\n",
        "  Product:\n    abstract: true\n");
    assertRefused(
        "(?s).*Favorite cannot move to another hierarchy.*such as Favorite \"b\".*",
        "parent: Product, ",
        "");
    assertRefused(
        "(?s).*Favorite cannot be dropped from its hierarchy while it has objects.*",
        "  Favorite: {parent: Product, attributes: {stars: {type: integer, default: 5}}}\n",
        "");
    assertRefused(
        "(?s).*Product.category cannot change its kind, its inverse or its target.*such as Product \"a\".*",
        "{to: Category,",
        "{to: Tag,");
    assertThat(engine.catalog().modelRevision()).isEqualTo(1);
  }

  @Test
  void aMigrationThatFailsHalfWayChangesNothing() {
    engine.sql().execute("CREATE VIEW report AS SELECT stock FROM \"Product\"");
    assertThatThrownBy(
            () ->
                migrate(
                    "name: string",
                    "title: {type: string, renamedFrom: name}",
                    "stock: integer",
                    "stock: decimal"))
        .hasStackTraceContaining("used by a view");
    assertThat(engine.valuesOf("Product", "a")).containsEntry("name", "Milk");
  }

  @Test
  void aViewFromHttpThatTheNewModelBreaksIsNamedWithTheWayOut() {
    migrate("  Product:\n", "  Product:\n    derived: {level: stock}\n");
    engine
        .connection()
        .dao(ViewsDao.class)
        .save(
            new ViewsDao.Row(
                "low",
                "{\"entity\": \"Product\", \"where\": \"level + 1 < 5\"}",
                /* declared= */ null,
                1,
                0),
            0);
    assertRefused(
        "the view \"low\", which was defined over HTTP, .*[^.]\\. Declare it in the model's file, or drop it first\\.",
        "level: stock",
        "level: since");
  }

  @Test
  void aNewerStorageFormatIsRefusedByName() {
    engine.sql().execute("UPDATE _deployment SET format = 99");
    assertThatThrownBy(this::migrate)
        .isInstanceOf(SetupException.class)
        .hasMessageContaining("storage format 99");
    engine.sql().execute("UPDATE _deployment SET format = ?", StorageFormat.CURRENT);
  }

  private Map<String, Long> epochs() {
    return engine.catalog().views().values().stream()
        .collect(Collectors.toMap(View::name, View::epoch));
  }

  private void assertRefused(String message, String... edits) {
    assertThatThrownBy(() -> engine.restart(edited(edits)))
        .isInstanceOf(SetupException.class)
        .hasMessageMatching(message);
  }

  private void migrate(String... edits) {
    engine = engine.restart(edited(edits));
    model = edited(edits);
  }

  /** Takes old and new text in turn. */
  private String edited(String... edits) {
    String text = model;
    for (int i = 0; i < edits.length; i += 2) {
      assertThat(text).contains(edits[i]);
      text = text.replace(edits[i], edits[i + 1]);
    }
    return text;
  }
}
