package dev.livefetch.clients;

import static dev.livefetch.support.Json.map;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.client.LivefetchException;
import dev.livefetch.client.Mutation;
import dev.livefetch.client.MutationResult;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Site;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClientTest {
  private static final String MODEL =
      """
      entities:
        Task: {attributes: {rank: integer, kind: string, owner: {type: string, default: me}}}
      views:
        mine: {entity: Task, where: owner == $owner, sectionBy: kind, sort: [rank], limit: 12}
      """;
  private static final Key.Numeric<Task, Long> RANK = new Key.Numeric<>("rank");

  /** The client, the schema module, and the libraries that they need over HTTP. */
  private static final String CLIENT_CLASS_PATH =
      Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
          .filter(
              entry ->
                  entry.matches(".*(/(client|schema)/target/.*|/(jackson-core|jspecify)-[^/]*)"))
          .collect(joining(File.pathSeparator));

  record Task(String id, long rank, String kind) {}

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void fetchedResultsJoinLateAndStayEqualToAFetchThroughANewEpoch(boolean throughKafka) {
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      Livefetch http = Livefetch.at(api.url()).withStore("s");
      Random random = new Random(Seeds.one());
      Runnable change =
          () ->
              http.send(
                      new Mutation()
                          .upsert(
                              new Task(
                                  "t" + random.nextInt(20),
                                  random.nextInt(9),
                                  "k" + random.nextInt(6)))
                          .upsert(
                              new Task(
                                  "t" + random.nextInt(20),
                                  random.nextInt(9),
                                  "k" + random.nextInt(6))))
                  .orThrow();
      IntStream.range(0, 5).forEach(n -> change.run());
      Queue<String> calls = new ConcurrentLinkedQueue<>();
      Livefetch service =
          throughKafka ? http.withKafka(Map.of("bootstrap.servers", site.kafka())) : http;
      try (FetchedResults<Task> results =
          service.follow("mine", Map.of("owner", "me"), Task.class, recorder(calls))) {
        for (String sort : List.of("rank", "-rank")) {
          api.call(
                  "PUT",
                  "/v1/views/mine",
                  map(
                      "entity",
                      "Task",
                      "where",
                      "owner == $owner",
                      "sectionBy",
                      "kind",
                      "sort",
                      sort,
                      "limit",
                      12))
              .ok();
          IntStream.range(0, 25).forEach(n -> change.run());
          List<Task> expected =
              http.fetch(Task.class).sortedBy("kind").sortedBy(sort).limit(12).batchSize(5).all();
          await().untilAsserted(() -> assertThat(results.objects()).isEqualTo(expected));
          assertThat(results.objectAt(results.indexPathOf(expected.get(11).id()).orElseThrow()))
              .isEqualTo(expected.get(11));
        }
        assertThat(results.sections())
            .allSatisfy(
                section -> assertThat(section.indexTitle()).isEqualTo("K:" + section.name()));
        await()
            .untilAsserted(
                () ->
                    assertThat(String.join("", calls))
                        .matches("(R(\\(s*o+\\))*){2}")
                        .contains("s"));
      }
    }
  }

  @Test
  void aRejectedMutationCanBeRetriedAndABulkOneLimited() {
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      Livefetch service = Livefetch.at(api.url());
      Mutation early = new Mutation().delete(Task.class, "a");
      assertThatThrownBy(() -> service.send(early).orThrow()).hasMessageContaining("no Task");
      Stream.of("a", "b", "c")
          .forEach(id -> service.send(new Mutation().insert(new Task(id, 1, "x"))).orThrow());
      service.send(early.retry()).orThrow();
      service
          .send(
              new Mutation().deleteWhere(Task.class, Filter.of("TRUEPREDICATE", Map.of())).limit(1))
          .orThrow();
      assertThat(api.idsWhere("Task", "TRUEPREDICATE")).containsExactly("c");
    }
  }

  @Test
  void aListenersFailureEndsFollowingEvenIfItLooksLikeALostConnection() {
    try (Site site = new Site(MODEL)) {
      Livefetch service = Livefetch.at(site.start().url());
      LivefetchException thrown = new LivefetchException("from the listener", null);
      CompletableFuture<RuntimeException> failure = new CompletableFuture<>();
      site.own(
          service.follow(
              "mine",
              Map.of("owner", "me"),
              Task.class,
              new FetchedResults.Listener<>() {
                @Override
                public void willChange(FetchedResults<Task> results) {
                  throw thrown;
                }

                @Override
                public void didFail(RuntimeException cause) {
                  failure.complete(cause);
                }
              }));
      service.submit(new Mutation().insert(new Task("a", 1, "x")));
      assertThat(failure).succeedsWithin(Duration.ofMinutes(1)).isSameAs(thrown);
    }
  }

  @Test
  void aFollowerThroughKafkaNoticesThatItsViewWasDropped() {
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      CompletableFuture<RuntimeException> failure = new CompletableFuture<>();
      FetchedResults.Listener<Task> listener =
          new FetchedResults.Listener<>() {
            @Override
            public void didFail(RuntimeException cause) {
              failure.complete(cause);
            }
          };
      site.own(
          Livefetch.at(api.url())
              .withKafka(Map.of("bootstrap.servers", site.kafka()))
              .follow("mine", Map.of("owner", "me"), Task.class, listener));
      assertThat(api.call("DELETE", "/v1/views/mine", null).status()).isLessThan(300);
      assertThat(failure)
          .succeedsWithin(Duration.ofMinutes(1))
          .isInstanceOf(RejectedException.class)
          .asString()
          .contains("there is no view \"mine\"");
    }
  }

  @Test
  void mutationsAndFetchesAreTyped() {
    try (Site site = new Site(MODEL)) {
      Livefetch service = Livefetch.at(site.start().url());
      Mutation first = new Mutation().insert(new Task("a", 1, "x")).insert(new Task("b", 2, "x"));
      assertThat(service.submit(first).status()).isEqualTo(MutationResult.Status.PENDING);
      assertThat(service.send(first).duplicate()).isTrue();
      assertThat(
              service
                  .send(
                      new Mutation()
                          .update(Task.class, "a", RANK.plus(5L))
                          .onlyIf(RANK.greaterThan(1L))
                          .onlyIf(RANK.lessThan(9L)))
                  .rejection())
          .map(Rejection::code)
          .contains("precondition-failed");
      service
          .send(new Mutation().updateWhere(Task.class, RANK.is(1L).or(RANK.is(9L)), RANK.plus(5L)))
          .orThrow();
      assertThat(service.fetch(Task.class).sortedBy(RANK.descending()).first())
          .contains(new Task("a", 6, "x"));
      assertThat(
              service
                  .fetch(Task.class)
                  .where(RANK.atLeast(2L))
                  .where(RANK.in(List.of(2L, 3L)).not())
                  .count())
          .isEqualTo(1);
      assertThat(service.find(Task.class, "none")).isEmpty();
      assertThatThrownBy(
              () -> service.follow("nope", Task.class, new FetchedResults.Listener<>() {}))
          .isInstanceOf(RejectedException.class);

      Iterator<Task> lazy = service.fetch(Task.class).batchSize(1).stream().iterator();
      lazy.next();
      service.send(new Mutation().update(Task.class, "b", RANK.to(7L))).orThrow();
      assertThat(lazy.next().rank()).as("the second page is fetched only now").isEqualTo(7);
    }
  }

  @Test
  void aProgramWithOnlyTheClientAndGeneratedClassesFollowsTheLeaderboardThroughARestart()
      throws IOException {
    List<Map<String, Object>> goals = DataSets.upserts(DataSets.goals());
    try (Site site = new Site(DataSets.FOOTBALL_MODEL)) {
      assertThat(
              compile(
                  site.modelFile(),
                  """
          Livefetch.at(arguments[0]).follow("top", Player.class, new FetchedResults.Listener<>() {
            public void didReload(FetchedResults<Player> top) { didChange(top); }
            public void didChange(FetchedResults<Player> top) { System.out.println("top " + top.objects().stream().map(Player::goals).toList()); }
          });
          Thread.sleep(300_000);
          """))
          .isEmpty();
      Api api = new Api(FreePorts.next());
      Program service = site.spawn(api.port()).awaitOutput("Ready");
      Program follower =
          site.own(
                  Program.java(
                      CLIENT_CLASS_PATH + File.pathSeparator + folder, "app.App", api.url()))
              .awaitOutput("top []");
      site.produce(goals.subList(0, 20_000));
      site.results(20_000);
      service.kill();
      site.spawn(api.port());
      site.produce(goals.subList(20_000, goals.size()));
      follower.awaitOutput("top [124, 75, 71, 69, 67, 58, 55, 53, 52, 49]");
    }
  }

  @Test
  void generatedClassesCompileForAwkwardNamesAndRefuseMistakes() throws IOException {
    Path model =
        Files.writeString(
            folder.resolve("model.yaml"),
            """
        name: awkward
        entities:
          String:
            attributes:
              class: {type: integer, default: -1}
              toString: {type: decimal, default: 1.50}
              größe: {type: double, default: 1e300}
              ID: {type: binary, default: AA==}
              at: {type: timestamp, default: 2024-01-01}
              AT: {type: json, default: {a: "$1"}}
              of: {type: uuid, optional: true}
            relationships: {key: {to: Key, inverse: all}}
            derived: {Class: class * 2, new: "day(at)"}
          Key:
            attributes: {name: string}
            relationships: {all: {to: String, many: true, inverse: key}}
          record: {}
          ListRow: {}
        views:
          list: {entity: Key, properties: [id, version, all.@count, {all: {properties: [new, AT, {key.all: {}}]}}]}
          list-1: {entity: String, groupBy: key, properties: [key.name, "@count", "@max.class"]}
        """);
    assertThat(
            compile(
                model,
                "new Mutation().upsert(app.String.of(\"s\", \"k\").withClass_(2)).deleteWhere(app.Key.class, app.Key.NAME.like(\"a*\"));"))
        .isEmpty();
    assertThat(
            compile(
                model,
                "app.String.NEW.is(java.time.LocalDate.EPOCH); app.Key.ListRow_ row = null; long count = row.allCount();"
                    + " app.String whole = row.all().get(0).keyAll().get(0); count = ((app.String.List1Row) null).count();"))
        .isEmpty();
    assertThat(compile(model, "app.Key.NAEM.is(\"a\");")).contains("cannot find symbol");
    assertThat(compile(model, "app.Key.NAME.is(5);")).contains("incompatible types");
    assertThat(
            compile(
                model, "Livefetch.at(\"\").fetch(app.Key.class).where(app.String.CLASS.is(1L));"))
        .contains("error");

    Path edited = folder.resolve("app/Key.java");
    Files.writeString(edited, "// mine\n", StandardOpenOption.APPEND);
    assertThat(codegen(model).err()).contains("Key.java holds code that codegen did not write");
    assertThat(edited).content().endsWith("// mine\n");
  }

  /**
   * Generates the model's classes, and compiles them with a main method. Returns the compiler's
   * complaints.
   */
  private String compile(Path model, String main) throws IOException {
    assertThat(codegen(model).status()).isZero();
    Files.writeString(
        folder.resolve("app/App.java"),
        "package app; import dev.livefetch.client.*; class App { public static void main(java.lang.String[] arguments) throws Exception {"
            + main
            + "} }");
    ByteArrayOutputStream complaints = new ByteArrayOutputStream();
    try (Stream<Path> files = Files.list(folder.resolve("app"))) {
      ToolProvider.getSystemJavaCompiler()
          .run(
              null,
              complaints,
              complaints,
              Stream.concat(
                      Stream.of("-cp", CLIENT_CLASS_PATH),
                      files.map(Path::toString).filter(file -> file.endsWith(".java")))
                  .toArray(String[]::new));
    }
    return complaints.toString(UTF_8);
  }

  private static FetchedResults.Listener<Task> recorder(Queue<String> calls) {
    return new FetchedResults.Listener<>() {
      @Override
      public void didReload(FetchedResults<Task> results) {
        calls.add("R");
      }

      @Override
      public void willChange(FetchedResults<Task> results) {
        calls.add("(");
      }

      @Override
      public void didChangeSection(FetchedResults.SectionChange change) {
        calls.add("s");
      }

      @Override
      public void didChangeObject(FetchedResults.ObjectChange<Task> change) {
        calls.add("o");
      }

      @Override
      public void didChange(FetchedResults<Task> results) {
        calls.add(")");
      }

      @Override
      public String sectionIndexTitle(Object name, String suggested) {
        return suggested + ":" + name;
      }
    };
  }

  private Program.Run codegen(Path model) {
    return Program.run(
        "codegen", "--model", model.toString(), "--package", "app", "--out", folder.toString());
  }
}
