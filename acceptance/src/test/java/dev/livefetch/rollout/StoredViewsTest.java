package dev.livefetch.rollout;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Views that are refused today, but that a database may hold from an earlier release. */
class StoredViewsTest {
  private static final String MODEL =
      """
      entities:
        Task:
          attributes: {done: boolean, status: string}
      views:
        open:
          entity: Task
          where: %s
      """;

  private final Site site = new Site(MODEL.formatted("done"));

  @AfterEach
  void close() {
    site.close();
  }

  /** The earlier release stored each file's view with the predicate on the right. */
  @ParameterizedTest
  @CsvSource({"!done,", "id < 20,id < 20"})
  void aStoredViewKeepsWorkingWithAWarningAndANewOneIsRefused(String written, String stored) {
    site.setModel(MODEL.formatted(written));
    assertThat(site.refusal()).contains("model.yaml:8: view \"open\"", "in quotes");
    assertThat(Program.run("check", site.modelFile().toString()).status()).isEqualTo(1);

    site.setModel(MODEL.formatted("done"));
    site.serve();
    site.stop();
    store("open", map("entity", "Task", "where", stored), /* inFile= */ true);
    site.setModel(MODEL.formatted(written));
    Program.Run check =
        Program.run("check", site.modelFile().toString(), "--db", Servers.jdbcUrl());
    assertThat(check.status()).isZero();
    assertThat(check.err()).contains("Kept, since it is stored");

    Api api = site.serve();
    api.apply(insert("Task", "100", "done", true, "status", "a"));
    assertThat(api.get("/v1/views/open").json().count("count")).isEqualTo(1);
    Fields view = api.get("/v1/views").json().objects("views").get(0);
    assertThat(view.count("epoch")).isEqualTo(1);
    assertThat(view.strings("warnings")).singleElement().asString().contains("model.yaml:8");
    site.stop();

    site.setModel(MODEL.formatted("id < 30"));
    assertThat(site.refusal()).contains("ids are ordered as text");
  }

  @Test
  void aProgramCanDefineAStoredViewAgainButNoOtherLikeIt() {
    Map<String, Object> definition = map("entity", "Task", "where", "\"status\" <> 'a'");
    site.serve().call("PUT", "/v1/views/old", map("entity", "Task"));
    site.stop();
    store("old", definition, /* inFile= */ false);

    Api api = site.serve();
    assertThat(api.call("PUT", "/v1/views/old", definition).json().strings("warnings"))
        .singleElement()
        .asString()
        .contains("write status without quotes");
    assertThat(api.call("PUT", "/v1/views/new", definition).status()).isEqualTo(400);
  }

  private void store(String view, Map<String, Object> definition, boolean inFile) {
    String json = "$$" + JsonOutput.text(definition) + "$$";
    site.sql(
        "UPDATE _views SET definition = %s, declared = %s WHERE name = '%s'"
            .formatted(json, inFile ? json : "NULL", view));
  }
}
