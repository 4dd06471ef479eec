package dev.livefetch.commands;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.Livefetch;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The commands that tell an operator what is there. */
class OverviewTest {
  private static final String MODEL =
      """
      entities: {Note: {attributes: {rank: {type: integer, default: 0}}}}
      views: {ranked: {entity: Note, where: rank == $rank}}
      """;
  private static final String ALL = "every-store-0123456789";
  private static final String SOME = "two-stores-0123456789";

  private final Site site = new Site(MODEL);

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void storesComeInPagesAndOnlyToThoseWhoMayReadThem() {
    Api open = site.serve("--token", "admin=" + ALL, "--token", "read/s0003,absent=" + SOME);
    Api api = open.withToken(ALL);
    site.produce(
        IntStream.range(0, 1200)
            .mapToObj(n -> with(insert("Note", "n"), "store", "s%04d".formatted(n)))
            .toList());
    site.results(1200);
    api.send(with(insert("Note", "m"), "store", "s0003"));
    api.send(with(delete("Note", "none"), "store", "only-rejected"));

    assertThat(api.get("/v1/stores?batchSize=2&after=s0002").body())
        .isEqualTo(
            "{\"stores\":[{\"store\":\"s0003\",\"seq\":2},{\"store\":\"s0004\",\"seq\":1}],\"next\":\"s0004\"}");
    assertThat(api.get("/v1/stores?after=%00").status()).isEqualTo(400);
    assertThat(run(api, "stores", "--json", "--token", ALL).out()).hasLineCount(1200);
    assertThat(run(api, "stores", "--token", SOME).out()).isEqualTo("store  seq\ns0003  2\n");
    assertThat(run(api, "status", "--token", SOME).err()).contains("forbidden");
    assertThat(open.get("/v1/status").status()).isEqualTo(401);

    Livefetch client = Livefetch.at(api.url()).withToken(ALL);
    assertThat(client.withStore("s0001").stores()).hasSize(1200).containsEntry("s0003", 2L);
    assertThat(List.of(client.seq(), client.withStore("s0003").seq())).containsExactly(0L, 2L);
    assertThatThrownBy(client.withToken(SOME).withStore("s0001")::seq)
        .hasMessageContaining("not for the store");
  }

  @Test
  void viewsAndCountsArePrinted() {
    Api api = site.serve();
    api.apply(insert("Note", "a", "rank", 1), insert("Note", "b"), insert("Note", "c"));
    assertThat(run(api, "views").out())
        .containsPattern("\nranked +Note +rank +1 +" + site.name() + ".views.ranked\n");
    assertThat(run(api, "fetch", "Note", "--count").out()).isEqualTo("3\n");
    assertThat(run(api, "fetch", "Note", "--count", "--json", "--where", "rank IN (1)").out())
        .isEqualTo("{\"count\":1}\n");
    assertThat(run(api, "fetch", "Note", "--store", "defualt", "--where", "id LIKE 'a%'").err())
        .contains("no wildcards", "\"defualt\" has had no change");
  }

  @Test
  void everyFaultOfARequestComesInOneReply() {
    Api api = site.serve();
    Map<String, Object> wrong =
        map("entity", "Note", "where", "a > 1 OR b > 1", "sort", List.of("c"));
    for (Api.Reply reply :
        List.of(api.call("POST", "/v1/fetch", wrong), api.call("PUT", "/v1/views/v", wrong))) {
      assertThat(reply.json().objects("errors"))
          .map(error -> error.get("path"))
          .containsExactly("where", "where", "sort");
      assertThat(reply.json().string("detail")).contains("\"a\"", "\"b\"", "\"c\"");
    }
    assertThat(run(api, "fetch", "Note", "--where", "a > 1 OR b > 1", "--sort", "c").err())
        .startsWith("a > 1 OR b > 1\n^        ^\nlivefetch: invalid-predicate")
        .hasLineCount(5);
  }

  @Test
  void statusShowsTheLagAndTheCauseOfAStopFromAnyProcess() {
    Api first = site.serve();
    first.apply(insert("Note", "a"));
    Program.Run fine = run(first, "status");
    assertThat(fine.status()).as(fine.out()).isZero();
    assertThat(fine.out())
        .contains("is ready", "No view is being filled.")
        .containsPattern("\n0 +1 +0 +livefetch-\\w+ at 127.0.0.1\n");
    site.stop();

    site.produce(List.of(insert("Note", "b"), insert("Note", "c"), insert("Note", "d")));
    site.dropBefore(site.name() + ".mutations", 2);
    List<Api> both = Stream.generate(() -> site.launch()).limit(2).toList();
    for (Api api : both) {
      await()
          .atMost(Duration.ofSeconds(60))
          .untilAsserted(
              () -> {
                Program.Run stopped = run(api, "status");
                assertThat(stopped.status()).isEqualTo(1);
                assertThat(stopped.out())
                    .contains("has 1 problem:", "retention passed the stored offset")
                    .containsPattern("\n0 +1 +3 +livefetch-");
              });
    }
  }

  @Test
  void aKeyWithoutAStoreIsWarnedOfOnce() throws IOException {
    int port = FreePorts.next();
    try (Program service = site.spawn(port)) {
      Api api = new Api(port).awaitReady();
      site.send(
          List.of(
              keyed("default", insert("Note", "a")),
              keyed("shop-1", with(insert("Note", "b"), "store", "shop-1")),
              keyed("shop-2", insert("Note", "c")),
              keyed("shop-3", insert("Note", "d"))));
      site.results(4);
      assertThat(api.idsWhere("Note", "TRUEPREDICATE")).containsExactly("a", "c", "d");
      assertThat(service.awaitOutput("has the key \"shop-2\" but no \"store\"").output())
          .containsOnlyOnce("has the key");
    }
  }

  private ProducerRecord<byte[], byte[]> keyed(String key, Object mutation) {
    return new ProducerRecord<>(site.name() + ".mutations", Json.bytes(key), Json.bytes(mutation));
  }

  private static Program.Run run(Api api, String... arguments) {
    return Program.run(Map.of("LIVEFETCH_URL", api.url()), arguments);
  }
}
