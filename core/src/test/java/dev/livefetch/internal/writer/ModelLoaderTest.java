package dev.livefetch.internal.writer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertLinesMatch;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.model.ModelJson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ModelLoaderTest {
  @Test
  void everyFaultIsListedWithItsLineAndTheNearestName() {
    assertThatThrownBy(
            () ->
                ModelLoader.load(
                    "shop.yaml",
                    """
        name: shop
        entities:
          Product:
            attributes:
              name: strng
              price: {type: decimal, min: 5, default: 1}
              id: string
            relationships:
              category: {to: Categry}
              parts: {to: Product, many: true}
            unique: [[nmae]]
          Category: {parnet: Product}
        requests:
          dear: {entity: Product, where: "price > 'x'"}
        views:
          cheapest:
            entity: Product
            sort: [prise]
          over: {entity: Product, where: price > $least}
        """,
                    Limits.DEFAULT))
        .isInstanceOfSatisfying(
            ModelException.class,
            fault ->
                assertLinesMatch(
                    List.of(
                        "shop.yaml:5: .*Did you mean \"string\"\\?",
                        "shop.yaml:6: the default of Product.price must be at least 5.*",
                        "shop.yaml:7: .*named \"id\".*",
                        "shop.yaml:9: .*Did you mean \"Category\"\\?",
                        "shop.yaml:10: .*needs \"inverse\".*",
                        "shop.yaml:11: .*Did you mean \"name\"\\?",
                        "shop.yaml:12: .*Did you mean \"parent\"\\?",
                        "shop.yaml:14: request \"dear\": \"where\", column 9.*",
                        "shop.yaml:18: view \"cheapest\": .*Did you mean \"price\"\\?",
                        "shop.yaml:19: view \"over\": .*column 9: in a view, \\$least must appear as a top-level.*"),
                    fault.getMessage().lines().toList()));
  }

  @Test
  void everyFaultOfOneViewOrRequestIsListed() {
    String wrong =
        "{entity: E, where: 'x > 1 AND (a == 1 OR y > 1)', sort: [s1, a, s2], sectionBy: z,"
            + " properties: [p1, p2], limit: -1, offset: many, limt: 1, filter: a}";
    for (String kind : List.of("views", "requests")) {
      String model = "{name: m, entities: {E: {attributes: {a: integer}}}, %s: {v: %s}}";
      assertThatThrownBy(() -> ModelLoader.load("m", model.formatted(kind, wrong), Limits.DEFAULT))
          .satisfies(fault -> assertThat(fault.getMessage()).hasLineCount(11))
          .hasMessageContainingAll(
              Stream.of("x", "y", "s1", "s2", "z", "p1", "p2", "limit", "offset", "limt", "filter")
                  .map(name -> '"' + name + '"')
                  .toArray(String[]::new));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a == $x OR a == 1",
        "NOT (a == $x)",
        "a != $x",
        "a + 1 == $x",
        "a IN $x",
        "b ==[c] $x",
        "ALL all.a == $x",
        "SUBQUERY(all, $o, $o.a == $x).@count > 0"
      })
  void aVariableInAViewMustBeATopLevelEquality(String where) {
    String model =
        "{name: m, entities: {E: {attributes: {a: integer, b: string}, relationships: {all: {to: E, many: true, inverse: all}}}}, views: {v: {entity: E, where: '%s'}}}";
    assertThatThrownBy(() -> ModelLoader.load("m", model.formatted(where), Limits.DEFAULT))
        .hasMessageContaining("must appear as a top-level \"keyPath == $x\"");
  }

  @Test
  void aModelReadsBackFromItsOwnJson() throws IOException {
    String json =
        JsonOutput.text(
            ModelJson.of(
                ModelLoader.load(
                    "shop",
                    Files.readString(Path.of("../examples/shop/model.yaml")),
                    Limits.DEFAULT)));
    assertThat(JsonOutput.text(ModelJson.of(ModelLoader.load("json", json, Limits.DEFAULT))))
        .isEqualTo(json)
        .contains("\"onDelete\":\"deny\"");
  }
}
