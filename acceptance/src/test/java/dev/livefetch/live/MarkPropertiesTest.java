package dev.livefetch.live;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import dev.livefetch.support.Windows;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Moves random windows over random mutations, in two stores. At each progress mark, every list on a
 * connection must equal a fetch as of that mark.
 */
class MarkPropertiesTest {
  private static final String ENTITIES =
      """
      entities:
        Team:
          attributes: {name: string}
          relationships: {players: {to: Player, many: true, inverse: team}}
        Player:
          attributes: {points: {type: integer, default: 0}, at: {type: timestamp, onChange: now}}
          relationships: {team: {to: Team, inverse: players}}
          derived: {fresh: at > now() - seconds(2)}
      """;
  private static final Map<String, Map<String, Object>> VIEWS =
      new TreeMap<>(
          Map.of(
              "ranking", map("entity", "Player", "sort", "-points"),
              "top", map("entity", "Player", "sort", "-points", "offset", 1, "limit", 6),
              "by-team",
                  map(
                      "entity",
                      "Player",
                      "sectionBy",
                      "team.name",
                      "sort",
                      "points",
                      "totals",
                      "@sum.points"),
              "squad", map("entity", "Player", "where", "team == $team", "sort", "points"),
              "fresh", map("entity", "Player", "sectionBy", "fresh", "properties", "points"),
              "scores",
                  map(
                      "entity",
                      "Player",
                      "groupBy",
                      "points",
                      "properties",
                      "@count",
                      "sort",
                      "-@count"),
              "teams",
                  map(
                      "entity",
                      "Team",
                      "sort",
                      "name",
                      "properties",
                      List.of(map("players", map("sort", "-points", "limit", 2))))));
  private static final List<String> STORES = List.of("default", "other");
  private static final List<String> PLAYERS =
      IntStream.range(0, 24).mapToObj(n -> "p" + n).toList();

  private final long seed = Seeds.one();
  private final Random random = new Random(seed);
  private final Site site = new Site(ENTITIES + "views: " + JsonOutput.text(VIEWS));
  private final List<CheckedSocket> clients =
      List.of(new CheckedSocket(VIEWS), new CheckedSocket(VIEWS));

  /** A process of its own, behind a proxy that can hold it between its two commits. */
  private final class Node {
    final Api api = new Api(FreePorts.next());
    final PostgresProxy proxy = site.own(new PostgresProxy(Servers.postgresPort()));
    Program program;

    void start() {
      site.setJdbcUrl(proxy.jdbcUrl());
      program = site.spawn(api.port(), "--partitions", "3").awaitOutput("Ready");
    }
  }

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void everyListEqualsAFetchAtEveryMark() {
    Api api = site.serve("--partitions", "3");
    begin(api, api);

    play(25);

    assertThat(finish(api)).isGreaterThan(50);
  }

  /**
   * Each client is served by a process that is killed, and outlives the death of a writer. {@code
   * -Ddeaths=N} makes a long run.
   */
  @Test
  @Tag("slow")
  @Timeout(value = 30, unit = TimeUnit.MINUTES)
  void alsoWhileWritersAndServingProcessesAreKilled() {
    List<Node> processes = List.of(new Node(), new Node());
    processes.forEach(Node::start);
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () ->
                processes.stream()
                    .allMatch(one -> one.api.metric("livefetch_partitions_owned") > 0));
    begin(processes.get(0).api, processes.get(1).api);

    for (int death = 0; death < Integer.getInteger("deaths", 3); death++) {
      play(8);
      Node victim = writerOfDefault(processes);
      Node survivor = processes.get(1 - processes.indexOf(victim));
      if (death % 2 == 0) {
        victim.proxy.arm(PostgresProxy.Mishap.ANSWER_WITHHELD);
        site.produce(List.of(mutation("default")));
        Unchecked.run(victim.proxy::awaitMishap);
      } else {
        site.produce(IntStream.range(0, 50).mapToObj(n -> mutation(pick(STORES))).toList());
      }
      victim.program.kill();
      CheckedSocket orphan = clients.get(processes.indexOf(victim));
      await()
          .until(
              () -> {
                orphan.read();
                return orphan.isClosed();
              });
      orphan.connect(survivor.api);
      play(4);
      settle(survivor.api);
      victim.start();
      orphan.close();
      orphan.connect(victim.api);
    }

    assertThat(finish(processes.get(0).api)).isGreaterThan(100);
  }

  private void begin(Api... apis) {
    for (String store : STORES) {
      List<Object> operations = new ArrayList<>();
      IntStream.range(0, 3).forEach(n -> operations.add(upsert("Team", "t" + n, "name", "T" + n)));
      PLAYERS.forEach(id -> operations.add(player(id)));
      apis[0].applyIn(store, operations.toArray());
    }
    for (int i = 0; i < apis.length; i++) {
      site.own(clients.get(i)).connect(apis[i]);
      for (long id = 0; id < 6; id++) {
        clients.get(i).follow(id, request(id));
      }
    }
  }

  private void play(int steps) {
    for (int step = 0; step < steps; step++) {
      site.produce(
          IntStream.rangeClosed(0, random.nextInt(4))
              .mapToObj(n -> mutation(pick(STORES)))
              .toList());
      Unchecked.run(() -> Thread.sleep(random.nextInt(120)));
      CheckedSocket client = pick(clients);
      long id = random.nextInt(6);
      CheckedSocket.Request old = client.lists().get(id);
      client.follow(
          id,
          random.nextInt(4) == 0
              ? request(id)
              : new CheckedSocket.Request(
                  old.view(), old.store(), old.variables(), request(id).window()));
      clients.forEach(CheckedSocket::read);
    }
  }

  /** Every client reaches a write that comes after all others. */
  private void settle(Api api) {
    for (String store : STORES) {
      Map<String, Object> last =
          with(
              upsert("Team", "t0", "name", "T0"),
              "id",
              "settle-" + random.nextLong(),
              "store",
              store);
      await().atMost(Duration.ofSeconds(90)).until(() -> api.send(last).status() == 200);
      long seq = api.send(last).ok().count("seq");
      clients.forEach(client -> client.await(store, seq));
    }
    assertThat(clients).noneMatch(CheckedSocket::isClosed);
  }

  private int finish(Api api) {
    settle(api);
    int compared = clients.stream().mapToInt(client -> client.checkAgainst(api, seed)).sum();
    System.out.println(compared + " lists were compared with a fetch");
    return compared;
  }

  private Node writerOfDefault(List<Node> processes) {
    String lag =
        "livefetch_input_lag{partition=\""
            + site.number("SELECT home FROM _stores WHERE store = 'default'")
            + "\"} ";
    return await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () ->
                processes.stream()
                    .filter(
                        one ->
                            one.api.metric("livefetch_partitions_owned") > 0
                                && one.api.problems().isEmpty())
                    .toList(),
            ready -> ready.size() == 2)
        .stream()
        .filter(
            one ->
                one.api
                    .get("/prometheus")
                    .body()
                    .lines()
                    .anyMatch(line -> line.startsWith(lag) && !line.endsWith("NaN")))
        .findFirst()
        .orElseThrow();
  }

  /** A list stays in its store, and most are in the first. */
  private CheckedSocket.Request request(long id) {
    String view = pick(List.copyOf(VIEWS.keySet()));
    List<String> ids = view.equals("scores") ? List.of("[1]", "[4]") : PLAYERS.subList(0, 12);
    return new CheckedSocket.Request(
        view,
        STORES.get(id < 4 ? 0 : 1),
        view.equals("squad") ? map("team", "t" + random.nextInt(3)) : map(),
        random.nextInt(4) == 0
            ? null
            : Windows.draw((low, high) -> random.nextInt(low, high + 1), ids));
  }

  private Map<String, Object> mutation(String store) {
    List<Object> operations = new ArrayList<>();
    for (int i = random.nextInt(3); i >= 0; i--) {
      operations.add(
          switch (random.nextInt(8)) {
            case 0 -> op("deleteWhere", "Player", "where", "id == '" + pick(PLAYERS) + "'");
            case 1 -> upsert("Team", "t" + random.nextInt(3), "name", "T" + random.nextInt(4));
            case 2 -> op("updateWhere", "Player", "where", "points < 3", "add", map("points", 2));
            default -> player(pick(PLAYERS));
          });
    }
    return with(ops(operations.toArray()), "store", store);
  }

  private Map<String, Object> player(String id) {
    return upsert("Player", id, "points", random.nextInt(9), "team", "t" + random.nextInt(3));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
