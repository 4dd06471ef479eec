package dev.livefetch.internal.query;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PageBytesTest {
  private static final String MODEL =
      """
    entities:
      Note:
        attributes: {text: {type: string, default: ""}}
        relationships: {quotes: {to: Note, many: true, inverse: quotes}}
    """;

  private final Engine engine =
      new PostgresEngine(MODEL, Engine.Options.standard().withLimit(Limit.PAGE_BYTES, 10_000));
  private final List<String> ids = List.of("a", "b", "c", "d", "e");

  @BeforeEach
  void fill() {
    ids.forEach(id -> engine.apply(insert("Note", id, "text", "x".repeat(4000))));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aFullPageEndsEarlyAndTheNextGoesOn() {
    Fields page = engine.fetch(map("entity", "Note"));
    assertThat(Json.ids(page.objects("objects"))).containsExactly("a", "b", "c");
    assertThat(engine.idsWhere("Note", "TRUEPREDICATE")).isEqualTo(ids);
  }

  @Test
  void prefetchedObjectsOverTheLimitAreRefusedByItsName() {
    engine.apply(Json.op("insert", "Note", "id", "hub", "link", map("quotes", ids)));
    assertThatThrownBy(
            () ->
                engine.fetch(
                    map("entity", "Note", "where", "id == 'hub'", "prefetch", List.of("quotes"))))
        .isInstanceOf(RejectedException.class)
        .hasMessageContaining("page-bytes (10000)");
  }
}
