package dev.livefetch.rollout;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Processes with different model files on one database. */
class RolloutTest {
  private static final String FIRST =
      """
      entities:
        Product:
          attributes: {name: string, stock: {type: integer, default: 0}}
      views:
        all: {entity: Product}
      """;
  private static final String WITH_VIEW =
      FIRST + "  low: {entity: Product, sort: [stock], limit: 1}\n";
  private static final String WITH_RULE =
      WITH_VIEW.replace("views:", "    unique: [[name]]\nviews:");

  private static final String REVISION = "SELECT max(revision) FROM _revisions";

  private final Site site = new Site(FIRST);

  @AfterEach
  void close() {
    site.close();
  }

  static Stream<String> laterModels() {
    return Stream.of(WITH_RULE, WITH_VIEW);
  }

  @ParameterizedTest
  @MethodSource("laterModels")
  void anOldProcessRefusesToStartAndChangesNothing(String later) {
    site.serve().apply(insert("Product", "p", "name", "Milk"));
    site.stop();
    site.setModel(later);
    Api current = site.serve();
    String deployed = current.get("/v1/model").body();

    site.setModel(FIRST);
    assertThat(site.refusal("--allow-drop")).contains("revision 1", "--rollback-from 2");
    assertThat(site.refusal("--rollback-from", "1")).contains("--rollback-from 2");
    Program.Run check =
        Program.run("check", site.modelFile().toString(), "--db", Servers.jdbcUrl());
    assertThat(check.out()).contains("The database has revision 2.");
    assertThat(check.err()).contains("--rollback-from 2");
    assertThat(current.get("/v1/model").body()).isEqualTo(deployed);
    assertThat(current.apply(update("Product", "p", "stock", 1)).count("seq")).isEqualTo(2);
  }

  @Test
  void aStartThatKafkaRefusesLeavesTheRunningModelInPlace() {
    Api running = site.serve();
    site.setModel(WITH_RULE);
    Map.of(
            "--replication-factor=3", "--replication-factor",
            "--kafka-option=compression.type=lz5", "lz5",
            "--kafka-option=heartbeat.interval.ms=99000", "eartbeat",
            "--kafka-option=security.protocol=SASL_PLAINTEXT", "JAAS")
        .forEach(
            (mistake, cause) -> {
              assertThat(site.refusal(mistake)).contains(cause);
              assertThat(site.number(REVISION)).as("the revision after %s", mistake).isEqualTo(1);
            });
    running.apply(insert("Product", "p", "name", "Milk"));
  }

  @Test
  void aRollbackGoesBackOnceWithItsRenamesAndItsFlagCanStay() {
    String renamed =
        WITH_VIEW
            .replace("Product", "Ware")
            .replace("  Ware:\n", "  Ware:\n    renamedFrom: Product\n")
            .replace("name: string", "title: {type: string, renamedFrom: name}");
    site.serve().apply(insert("Product", "p", "name", "Milk"));
    site.stop();
    site.setModel(renamed);
    site.serve().apply(update("Ware", "p", "title", "Oat milk"));
    site.stop();

    site.setModel(FIRST);
    for (int start = 0; start < 2; start++) {
      Api api = site.serve("--rollback-from", "2");
      assertThat(api.get("/v1/objects/Product/p").ok().map("values"))
          .containsEntry("name", "Oat milk");
      assertThat(api.get("/v1/views/low").status()).isEqualTo(404);
      site.stop();
    }
    site.setModel(renamed);
    assertThat(site.refusal()).as("the model that was rolled back").contains("--rollback-from 3");

    site.setModel(WITH_RULE);
    site.serve();
    site.setModel(FIRST);
    assertThat(site.refusal("--rollback-from", "2")).contains("--rollback-from 4");
    site.setModel(WITH_RULE);
    assertThat(Program.run(site.flags("verify")).status()).isZero();
  }

  @Test
  void everyChangeOfAViewIsLogged() {
    site.serve();
    site.stop();
    site.setModel(WITH_VIEW.replace("  all: {entity: Product}\n", ""));
    Api api = new Api(FreePorts.next());
    Program service = site.spawn(api.port()).awaitOutput("Ready");
    api.call("PUT", "/v1/views/extra", map("entity", "Product")).ok();
    api.call("PUT", "/v1/views/extra", map("entity", "Product", "limit", 1)).ok();
    api.call("DELETE", "/v1/views/extra", null);
    assertThat(service.output())
        .contains(
            "drop the view all",
            "add the view low",
            "add the view extra",
            "start a new epoch of the view extra",
            "drop the view extra");
  }

  @Test
  void aFilesViewThatWasChangedOverHttpIsNamedUntilItIsRestored() {
    site.setModel(WITH_VIEW);
    Api first = site.serve();
    assertThat(first.get("/v1/views").ok().map("overridden")).isEmpty();
    first.call("PUT", "/v1/views/low", map("entity", "Product")).ok();
    first.call("PUT", "/v1/views/extra", map("entity", "Product")).ok();
    first.call("DELETE", "/v1/views/all", null);
    site.stop();

    Api api = new Api(FreePorts.next());
    Program service = site.spawn(api.port()).awaitOutput("Ready");
    assertThat(service.output()).contains("\"low\" is not as the model's file has it");
    assertThat(Program.run("views", "--url", api.url()).err()).contains("view all is not as");
    Map<String, Object> overridden = api.get("/v1/views").ok().map("overridden");
    assertThat(overridden).containsOnlyKeys("low", "all");
    overridden.forEach((name, view) -> api.call("PUT", "/v1/views/" + name, view).ok());
    assertThat(api.get("/v1/views").ok().map("overridden")).isEmpty();
  }

  @Test
  void aSecondDeploymentWithTheSameNameAndAnotherDatabaseRefusesToStart() {
    String second = Servers.jdbcUrl("second");
    Api first = site.serve();
    try (Handle postgres = Servers.sql()) {
      postgres.execute("CREATE DATABASE second");
      site.setJdbcUrl(second);
      assertThat(site.refusal()).contains("another database", site.name());
      assertThat(Program.run(site.flags("recover", "--yes")).err())
          .as("while the first runs")
          .contains("another database");
      first.apply(insert("Product", "p", "name", "Milk"));
      site.stop();
      assertThat(site.refusal())
          .as("while the first is stopped")
          .contains("another database", "livefetch recover");

      assertThat(Program.run(site.flags("recover", "--yes")).out())
          .contains("another database", "Recovered");
      site.serve().apply(upsert("Product", "q", "name", "Tea"));
      site.stop();

      postgres.execute("CREATE DATABASE copied TEMPLATE second");
      site.serve();
      site.setJdbcUrl(Servers.jdbcUrl("copied"));
      site.setModel(WITH_RULE);
      assertThat(
              site.refusal(
                  "--kafka-option",
                  "session.timeout.ms=1500",
                  "--kafka-option",
                  "heartbeat.interval.ms=300"))
          .as("a copy of the running one's")
          .contains("another database");
      assertThat(site.number(REVISION)).as("the copy's revision").isEqualTo(1);

      site.setJdbcUrl(Servers.jdbcUrl());
      assertThat(site.refusal()).as("the one that was replaced").contains("livefetch recover");
      assertThat(site.number(REVISION)).as("its revision").isEqualTo(1);
    }
  }

  @Test
  void aMutationThatCameBeforeItsFieldIsAppliedOnceByRetry() {
    site.serve();
    site.produce(
        List.of(
            with(
                ops(
                    op(
                        "upsert",
                        "Product",
                        "id",
                        "p",
                        "values",
                        map("name", "Milk", "colour", "white"),
                        "add",
                        map("stock", 1))),
                "id",
                "named",
                "store",
                "a"),
            op(
                "upsert",
                "Product",
                "id",
                "p",
                "values",
                map("name", "Tea", "colour", "green"),
                "add",
                map("stock", 1),
                "store",
                "b"),
            with(ops(update("Product", "later", "stock", 9)), "id", "other-cause"),
            "not JSON"));
    site.results(4);
    assertThat(Program.run(site.flags("retry", "--code", "unknown-property")).err())
        .contains("2 rejected");
    site.stop();
    site.setModel(
        FIRST.replace("name: string", "name: string, colour: {type: string, optional: true}"));
    Api api = site.serve();
    api.apply(insert("Product", "later", "name", "Jam"));

    assertThat(Program.run(site.flags("retry", "--dry-run")).out().lines()).hasSize(3);
    Program.Run chosen = Program.run(site.flags("retry", "--code", "unknown-property"));
    assertThat(chosen.err()).isEqualTo("2 applied.\n");
    assertThat(chosen.status()).isZero();
    assertThat(api.get("/v1/mutations/other-cause").outcome()).isEqualTo("200 not-found");
    Program.Run left = Program.run(site.flags("retry", "--dry-run"));
    assertThat(left.out().lines())
        .singleElement(STRING)
        .matches("default/other-cause at 20\\S+Z: not-found: .*\"later\".*");
    assertThat(left.err()).contains("2 applied before", "1 would be sent");
    assertThat(Program.run(site.flags("retry", "--code", "unknown_property")).err())
        .contains("No rejection has the code \"unknown_property\"", "unknown-property");
    assertThat(Program.run(site.flags("retry")).err())
        .contains("2 applied before", "1 applied", "1 cannot be sent again");
    assertThat(values(api.objects(map("entity", "Product", "stores", List.of("a", "b"))), "stock"))
        .containsExactly(1L, 1L);
  }
}
