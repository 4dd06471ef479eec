package dev.livefetch.bench;

import static dev.livefetch.bench.Comparisons.BOTH_VIEWS;
import static dev.livefetch.bench.Comparisons.BULK;
import static dev.livefetch.bench.Comparisons.PLAYERS;
import static dev.livefetch.bench.Comparisons.TEAMS;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.HdrHistogram.Histogram;

/** What single HTTP requests cost, on a service that has nothing else to do. */
final class RequestScenarios {
  private static final int WARM_UP_POSTS = 2000;
  private static final Duration POST_PAUSE = Duration.ofMillis(50);

  private final Comparisons comparisons;
  private final RunLength length;
  private final Report report;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final SplittableRandom random = new SplittableRandom(1);
  private final int port;

  /** A request, and what its reply must satisfy. */
  private record Read(HttpRequest.Builder request, Predicate<JsonNode> isRight) {}

  RequestScenarios(Comparisons comparisons) {
    this.comparisons = comparisons;
    this.length = comparisons.length();
    this.report = comparisons.report();
    this.port = comparisons.servers().freePort();
  }

  void measure() throws Exception {
    try (ContenderRun run =
        comparisons
            .livefetch("requests", new Players(TEAMS), BOTH_VIEWS, port)
            .load(PLAYERS, BULK)) {
      run.update(length.age() / 10);
      long seq = (long) PLAYERS / BULK + length.age() / 10;
      List<Players.Player> players = run.players().all();
      int[] pointsThen = players.stream().mapToInt(player -> player.points).toArray();
      List<String> topThen = run.players().rankedIds().subList(0, 100);
      run.update(length.age() / 10);
      List<String> top = run.players().rankedIds().subList(0, 100);
      time(
          "snapshotOfTop",
          1000,
          () ->
              new Read(
                  get("/v1/views/top?store=s0"),
                  reply -> reply.findValuesAsText("id").equals(top)));
      time(
          "snapshotOfAll",
          10,
          () ->
              new Read(
                  get("/v1/views/by-team?store=s0"),
                  reply -> reply.findValuesAsText("id").size() == PLAYERS));
      time(
          "fetchOfTop",
          1000,
          () -> new Read(fetchTop(""), reply -> reply.findValuesAsText("id").equals(top)));
      time("history", 2000, () -> history(players.get(random.nextInt(PLAYERS))));
      time(
          "objectAsOf",
          2000,
          () -> {
            int number = random.nextInt(PLAYERS);
            return new Read(
                get(objectPath(players.get(number)) + "?store=s0&asOf=" + seq),
                reply -> reply.at("/values/points").asInt() == pointsThen[number]);
          });
      time(
          "fetchAsOf",
          6,
          () ->
              new Read(
                  fetchTop(",\"asOf\":" + seq),
                  reply -> reply.findValuesAsText("id").equals(topThen)));
      posts(run, WARM_UP_POSTS, Duration.ZERO);
      report.percentiles("/postMillis", posts(run, 5 * length.latencySeconds(), POST_PAUSE));
    }
  }

  /** The first half warms up. The very first is filed too, since it meets what the writes left. */
  private void time(String name, int count, Supplier<Read> reads) throws Exception {
    Histogram micros = new Histogram(3);
    for (int i = 0; i < count; i++) {
      long taken = timeMicros(reads.get());
      if (i == 0) {
        report.put("/readMillis/" + name + "/first", taken / 1e3);
      } else if (i >= count / 2) {
        micros.recordValue(taken);
      }
    }
    report.percentiles("/readMillis/" + name, micros);
  }

  private Histogram posts(ContenderRun run, int count, Duration pause) throws Exception {
    Histogram micros = new Histogram(3);
    List<Players.Write> writes = run.players().updates(count);
    for (Players.Write write : writes) {
      Thread.sleep(pause.toMillis());
      micros.recordValue(
          timeMicros(
              new Read(
                  post("/v1/mutations", write.input().json()),
                  reply -> reply.get("status").asText().equals("applied"))));
    }
    run.check(writes);
    run.checkLists();
    return micros;
  }

  private long timeMicros(Read read) throws Exception {
    HttpRequest request = read.request().build();
    long started = System.nanoTime();
    HttpResponse<byte[]> reply = http.send(request, HttpResponse.BodyHandlers.ofByteArray());
    long taken = (System.nanoTime() - started) / 1000;
    OutputChecker.require(
        reply.statusCode() == 200 && read.isRight().test(OutputChecker.parse(reply.body())),
        "a wrong reply",
        reply);
    return taken;
  }

  /** Its versions must count from 1, and lead to the player's points. */
  private Read history(Players.Player player) {
    return new Read(
        get(objectPath(player) + "/history?store=s0"),
        reply -> {
          JsonNode events = reply.get("events");
          JsonNode last = events.get(events.size() - 1).get("object");
          return last.get("version").asInt() == events.size()
              && last.at("/values/points").asInt() == player.points;
        });
  }

  private HttpRequest.Builder fetchTop(String more) {
    return post(
        "/v1/fetch",
        "{\"store\":\"s0\",\"entity\":\"Player\",\"sort\":[\"-points\"],\"limit\":100"
            + more
            + "}");
  }

  private HttpRequest.Builder post(String path, String json) {
    return get(path)
        .header("Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofString(json));
  }

  private HttpRequest.Builder get(String path) {
    return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
  }

  private static String objectPath(Players.Player player) {
    return "/v1/objects/Player/" + player.id;
  }
}
