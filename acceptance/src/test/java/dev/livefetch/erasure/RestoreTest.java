package dev.livefetch.erasure;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static dev.livefetch.support.Tables.holding;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import dev.livefetch.support.Traces;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A backup from before an erasure is restored, and {@code recover} must erase again. */
class RestoreTest {
  private static final String MODEL =
      """
      entities:
        Person:
          attributes: {name: string}
          relationships:
            notes: {to: Note, many: true, inverse: person, onDelete: cascade}
        Note:
          attributes: {text: string}
          relationships:
            person: {to: Person, inverse: notes}
            related: {to: Note, many: true, inverse: related}
        Counter:
          attributes: {n: {type: integer, default: 0}}
      views:
        people: {entity: Person, sort: [name]}
        notes: {entity: Note, properties: [text, person.name]}
      """;
  private static final List<String> SECRETS = List.of("secret");
  private static final List<String> TOPICS =
      List.of(
          "results", "rejected", "objects.Person", "objects.Note", "views.people", "views.notes");

  private final Handle postgres = Servers.sql();
  private final String database = Servers.newName().replace("-", "_");
  private final Site site =
      new Site(Servers.newName(), MODEL, Servers.kafka(), Servers.jdbcUrl(database));
  private final Map<String, Long> ends = new HashMap<>();
  private Api api;

  @BeforeEach
  void backUp() {
    postgres.execute("CREATE DATABASE " + database);
    site.start()
        .apply(
            insert("Person", "ada", "name", "secret Ada"),
            insert("Note", "old", "text", "secret of old", "person", "ada"),
            insert("Person", "bob", "name", "Bob"));
    site.stop();
    postgres.execute("CREATE DATABASE " + database + "_backup TEMPLATE " + database);
    api = site.start();
  }

  @AfterEach
  void close() {
    site.close();
    postgres.close();
  }

  @Test
  void theLostMutationsAreAppliedAgainAndNoErasedValueIsPublishedAgain() {
    api.apply(
        op("insert", "Note", "values", map("text", "secret of a generated id", "person", "ada")),
        count());
    api.apply(op("insert", "Person", "values", map("name", "secret Eve")));
    String eve = api.idsWhere("Person", "name == 'secret Eve'").get(0);
    api.apply(op("insert", "Note", "values", map("text", "kept", "person", "bob")));
    List<String> kept = api.idsWhere("Note", "person == 'bob'");
    api.send(update("Counter", "c", "n", "secret, and no number"));
    api.apply(erase("Person", "ada"));
    api.apply(erase("Person", eve), count());
    api.apply(insert("Person", "ada", "name", "Another Ada"));

    restore();

    awaitNames("Another Ada", "Bob");
    assertThat(api.idsWhere("Note", "TRUEPREDICATE"))
        .as("under the id that it had")
        .isEqualTo(kept);
    assertThat(api.get("/v1/objects/Counter/c").ok().map("values")).containsEntry("n", 2L);
    assertErased("Person/ada", "Person/" + eve, "Note/old");
    assertThat(api.get("/v1/objects/Person/ada/history").body()).contains("Another Ada");
  }

  @Test
  void anErasureWhoseMutationKafkaHasDroppedIsRepeatedFromTheErasuresTopic() throws Exception {
    api.apply(erase("Person", "ada"));
    site.stop();
    dropMutations();
    site.produce(List.of(insert("Person", "ada", "name", "Another Ada")));

    restore();

    awaitNames("Another Ada", "Bob");
    assertErased("Person/ada", "Note/old");
  }

  @Test
  void aSecondRecoveryLeavesALaterObjectWithTheSameIdAlone() {
    api.apply(erase("Person", "ada"));
    api.apply(insert("Person", "ada", "name", "Another Ada"));
    site.stop();
    postgres.execute("DROP DATABASE " + database + "_backup");
    postgres.execute("CREATE DATABASE " + database + "_backup TEMPLATE " + database);
    site.start().apply(count());

    restore();

    api.awaitReady().apply(count());
    assertThat(names()).containsExactly("Another Ada", "Bob");
    assertErased("Person/ada", "Note/old");
  }

  @Test
  void aStoreWithErasedValuesIsClosedFromTheStartUntilTheRecovery() {
    api.apply(erase("Person", "ada"));
    site.stop();
    site.setJdbcUrl(Servers.jdbcUrl(database + "_backup"));

    // A window waits that long for its store.
    api =
        site.launch(Map.of(), Limits.DEFAULT.with(Limit.FETCH_SECONDS, 3), AccessSettings.NONE, 1);

    for (String path :
        List.of(
            "/v1/objects/Person/ada",
            "/v1/views/people",
            "/v1/views/people?limit=5",
            "/v1/events")) {
      assertThat(api.get(path))
          .as(path)
          .satisfies(reply -> assertThat(reply.status()).isEqualTo(503));
    }
    assertThat(api.get("/v1/events").body()).contains("livefetch recover");
    assertThat(api.get("/v1/events?store=other").status()).isEqualTo(200);
    assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("Recovered");
    awaitNames("Bob");
    assertErased("Person/ada");
  }

  @Test
  void whatARestoreHasLostIsPrunedFromTheTopics() throws Exception {
    api.apply(
        insert("Note", "a/%2F", "text", "lost", "person", "bob"),
        op("update", "Note", "id", "old", "link", map("related", List.of("a/%2F"))));
    api.send(with(insert("Person", "dee", "name", "Dee"), "store", "lost")).ok();
    api.apply(insert("Person", "gone", "name", "Deleted anyway"));
    api.apply(delete("Person", "gone"));
    site.stop();
    dropMutations();
    site.setJdbcUrl(Servers.jdbcUrl(database + "_backup"));
    assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("rebuild --prune");
    api = site.start();
    api.apply(
        insert("Note", "new", "text", "kept", "person", "bob"),
        op("update", "Note", "id", "old", "link", map("related", List.of("new"))));

    assertThat(Program.run(site.flags("rebuild", "--prune")).out())
        .contains("Records that only the topics had: 3.");

    await()
        .untilAsserted(
            () -> {
              assertThat(keysLeft("objects.Person")).containsExactly("default/ada", "default/bob");
              assertThat(keysLeft("objects.Note")).containsExactly("default/new", "default/old");
              assertThat(keysLeft("links.Note.related")).singleElement().asString().contains("new");
            });
  }

  private void dropMutations() {
    site.dropBefore(site.name() + ".mutations", -1);
  }

  /** Those that compaction would leave. */
  private Set<String> keysLeft(String topic) {
    Map<String, byte[]> compacted = new TreeMap<>();
    site.records(topic)
        .forEach(
            record -> compacted.compute(TopicReader.key(record), (key, earlier) -> record.value()));
    return compacted.keySet();
  }

  private void restore() {
    site.stop();
    TOPICS.forEach(
        topic ->
            ends.put(
                topic,
                site.records(topic).stream()
                    .mapToLong(record -> record.offset() + 1)
                    .max()
                    .orElse(0)));
    site.setJdbcUrl(Servers.jdbcUrl(database + "_backup"));
    assertThat(Program.run(site.flags("recover", "--dry-run")).out()).contains("erase them again");
    assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("Recovered");
    api = site.launch();
  }

  private void assertErased(String... objects) {
    api.awaitReady();
    Stream.of("people", "notes").forEach(view -> site.assertCurrent(api, view));
    assertThat(holding(Traces.inRoutes(site, api, List.of(objects), List.of(1L, 2L)), SECRETS))
        .isEmpty();
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(holding(Traces.inTables(site), SECRETS)).isEmpty());
    ends.forEach(
        (topic, end) ->
            assertThat(Traces.inTopic(site, topic, end)).as(topic).doesNotContain(SECRETS));
    assertThat(keysLeft("objects.Note")).doesNotContain("default/old");
    assertThat(Program.run(site.flags("verify")).status()).isZero();
  }

  private void awaitNames(Object... names) {
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(() -> assertThat(names()).containsExactly(names));
  }

  private List<Object> names() {
    return values(api.objects(map("entity", "Person", "sort", List.of("name"))), "name");
  }

  private static Map<String, Object> count() {
    return op("upsert", "Counter", "id", "c", "add", map("n", 1));
  }
}
