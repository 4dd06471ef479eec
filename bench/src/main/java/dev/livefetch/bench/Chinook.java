package dev.livefetch.bench;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Tracks in sections by their album's artist. One mutation in twenty renames an artist, and the
 * rest a track.
 */
final class Chinook {
  private static final String VIEW = "views.by-artist";
  private static final String MODEL =
      """
      entities:
        Artist:
          attributes: {name: string}
        Album:
          relationships: {artist: Artist}
        Track:
          attributes: {name: string}
          relationships: {album: Album}
      views:
        by-artist: {entity: Track, sectionBy: album.artist.name, sort: [name]}
      """;

  private final ObjectMapper mapper = new ObjectMapper();
  private final SplittableRandom random = new SplittableRandom(1);
  private final RebuiltLists lists = new RebuiltLists(true);
  private final JsonNode tables;

  private Chinook(Path file) throws IOException {
    tables = mapper.readTree(file.toFile());
  }

  static void measure(BenchServers servers, RunLength length, Report report) throws Exception {
    Path file =
        Path.of(
            requireNonNullElse(System.getenv("LIVEFETCH_TEST_DATA"), "."),
            "chinook/ChinookData.json");
    if (!Files.exists(file)) {
      System.out.println("Skipped Chinook: LIVEFETCH_TEST_DATA has no chinook/ChinookData.json.");
      return;
    }
    Chinook chinook = new Chinook(file);
    int port = servers.freePort();
    try (ContenderTopics topics =
            new ContenderTopics(
                servers,
                "chinook",
                Feed.MUTATIONS,
                List.of(OutputChecker.RESULTS, "objects.Artist", "objects.Track", VIEW),
                1);
        Contender service =
            Contender.livefetch(servers, "chinook", MODEL, Contender.HEAP_MEGABYTES, port)) {
      chinook.timeBacklog(topics, service, chinook.inserts());
      chinook.timeBacklog(topics, service, chinook.renames(length.warmUp()));
      List<Round> rounds = new ArrayList<>();
      for (int i = 0; i < length.rounds(); i++) {
        rounds.add(chinook.timeBacklog(topics, service, chinook.renames(length.round() / 2)));
      }
      OutputChecker.require(
          fetch(port).equals(chinook.lists.ids().get("default")),
          "a list differs from a fresh fetch",
          VIEW);
      report.throughput("chinook", rounds);
    }
  }

  private Round timeBacklog(
      ContenderTopics topics, Contender service, List<ContenderTopics.Input> inputs)
      throws Exception {
    Round round = topics.timeBacklog(inputs, service, () -> {});
    Map<String, List<ContenderTopics.Output>> outputs = topics.take();
    requireNonNull(outputs.get(OutputChecker.RESULTS)).stream()
        .map(output -> OutputChecker.parse(output.value()))
        .forEach(
            result ->
                OutputChecker.require(
                    result.get("status").asText().equals("applied"), "a rejection", result));
    requireNonNull(outputs.get(VIEW))
        .forEach(output -> lists.apply(OutputChecker.parse(output.value())));
    return round;
  }

  private List<ContenderTopics.Input> inserts() {
    List<ContenderTopics.Input> inputs = new ArrayList<>();
    tables
        .get("Artist")
        .forEach(
            row -> inputs.add(input("insert", "Artist", row, Map.of("name", row.get("Name")))));
    tables
        .get("Album")
        .forEach(
            row ->
                inputs.add(input("insert", "Album", row, Map.of("artist", row.get("ArtistId")))));
    tables
        .get("Track")
        .forEach(
            row ->
                inputs.add(
                    input(
                        "insert",
                        "Track",
                        row,
                        Map.of("name", row.get("Name"), "album", row.get("AlbumId")))));
    return inputs;
  }

  private List<ContenderTopics.Input> renames(int count) {
    return Stream.generate(
            () -> {
              String entity = random.nextInt(20) == 0 ? "Artist" : "Track";
              return input(
                  "update",
                  entity,
                  any(entity),
                  Map.of("name", any(entity).get("Name").asText() + " " + random.nextInt(1000)));
            })
        .limit(count)
        .toList();
  }

  private JsonNode any(String entity) {
    return tables.get(entity).get(random.nextInt(tables.get(entity).size()));
  }

  private ContenderTopics.Input input(
      String operation, String entity, JsonNode row, Map<String, ?> values) {
    Map<String, ?> mutation =
        Map.of(
            "id",
            new UUID(random.nextLong(), random.nextLong()),
            "ops",
            List.of(
                Map.of(
                    "op",
                    operation,
                    "entity",
                    entity,
                    "id",
                    row.get(entity + "Id"),
                    "values",
                    values)));
    return new ContenderTopics.Input("default", 0, mapper.valueToTree(mutation).toString());
  }

  private static List<String> fetch(int port) throws IOException, InterruptedException {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/v1/fetch"))
            .header("Content-Type", "application/json")
            .POST(
                HttpRequest.BodyPublishers.ofString(
                    "{\"entity\":\"Track\",\"sort\":[\"album.artist.name\",\"name\"],\"result\":\"ids\",\"batchSize\":10000}"))
            .build();
    List<String> ids = new ArrayList<>();
    OutputChecker.parse(
            HttpClient.newHttpClient()
                .send(request, HttpResponse.BodyHandlers.ofByteArray())
                .body())
        .get("ids")
        .forEach(id -> ids.add(id.asText()));
    return ids;
  }
}
