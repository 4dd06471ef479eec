package dev.livefetch.bench;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.livefetch.bench.Players.Player;
import dev.livefetch.bench.Players.Write;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks a contender's output against the input. It throws at the first difference. */
final class OutputChecker {
  static final String RESULTS = "results";
  static final String OBJECTS = "objects.Player";
  static final String TOP = "views.top";
  static final String BY_TEAM = "views.by-team";
  static final String TEAM = "views.team";

  /** The 100 teams with the most points. */
  static final String STANDINGS = "views.standings";

  /** The whole top 100 as an array of objects, each time that it changes. */
  static final String TOP_LISTS = "top-lists";

  /** A record for each place of the top 100 that gets another player. */
  static final String TOP_RANKS = "top-ranks";

  /** Records in the form of change sets, whose index paths mean nothing. */
  static final String FILLED_CHANGES = "filled-changes";

  private static final ObjectMapper JSON = new ObjectMapper();

  private final Players players;
  private final Map<String, RebuiltLists> views = new HashMap<>();
  private final SortedMap<Integer, String> ranks = new TreeMap<>();
  private List<String> lastTop = List.of();

  OutputChecker(Players players) {
    this.players = players;
  }

  static void require(boolean holds, String fault, Object evidence) {
    if (!holds) {
      throw new IllegalStateException("wrong output: " + fault + ": " + evidence);
    }
  }

  static JsonNode parse(byte[] json) {
    try {
      return JSON.readTree(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void checkRound(List<Write> writes, Map<String, List<ContenderTopics.Output>> outputs) {
    outputs
        .entrySet()
        .forEach(
            entry ->
                views.computeIfAbsent(
                    entry.getKey(), topic -> new RebuiltLists(topic.equals(BY_TEAM))));
    outputs.entrySet().parallelStream()
        .forEach(
            entry -> {
              Stream<JsonNode> records =
                  entry.getValue().stream()
                      .filter(output -> output.value() != null)
                      .map(output -> parse(output.value()));
              switch (entry.getKey()) {
                case RESULTS ->
                    oneForEach(
                        writes.stream().map(write -> write.mutation() + " applied false"),
                        records,
                        "/id",
                        "/status",
                        "/duplicate");
                case OBJECTS ->
                    oneForEach(
                        writes.stream().map(OutputChecker::effect),
                        records,
                        "/mutation",
                        "/object/id",
                        "/object/values/points");
                case FILLED_CHANGES ->
                    oneForEach(
                        writes.stream().map(OutputChecker::effect),
                        records,
                        "/mutation",
                        "/changes/0/id",
                        "/changes/0/object/values/points");
                case TOP_LISTS -> records.forEach(list -> lastTop = list.findValuesAsText("id"));
                case TOP_RANKS ->
                    records.forEach(
                        row -> ranks.put(row.get("place").asInt(), row.get("id").asText()));
                default -> records.forEach(requireNonNull(views.get(entry.getKey()))::apply);
              }
            });
  }

  /** Compares each list with the players, sorted here. */
  void checkLists(Collection<String> topics) {
    List<Player> ranked = players.all().stream().sorted(Players.RANKING).toList();
    Map<String, List<String>> top = grouped(ranked, player -> player.store);
    top.replaceAll((store, ids) -> ids.subList(0, Math.min(100, ids.size())));
    for (String topic : topics) {
      Map<String, List<String>> followed = requireNonNull(views.get(topic)).ids();
      boolean right =
          switch (topic) {
            case TOP -> followed.equals(top);
            case TOP_LISTS -> lastTop.equals(top.get("s0"));
            case TOP_RANKS -> List.copyOf(ranks.values()).equals(top.get("s0"));
            case TEAM -> followed.equals(grouped(ranked, player -> player.store + player.team));
            case STANDINGS -> requireNonNull(views.get(topic)).sums().equals(standings());
            case BY_TEAM ->
                followed.equals(
                    grouped(
                        ranked.stream()
                            .sorted(Comparator.comparing(player -> player.team))
                            .toList(),
                        player -> player.store));
            default -> followed.isEmpty();
          };
      require(right, "a list differs from the input's", topic);
    }
  }

  /** Each of the best teams' ids, with its points. */
  private List<String> standings() {
    return players.all().stream()
        .collect(
            Collectors.groupingBy(
                player -> player.team, Collectors.summingLong(player -> player.points)))
        .entrySet()
        .stream()
        .sorted(
            Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry::getKey))
        .limit(100)
        .map(team -> "[\"" + team.getKey() + "\"] " + team.getValue())
        .toList();
  }

  private static Map<String, List<String>> grouped(
      List<Player> players, Function<Player, String> key) {
    return players.stream()
        .collect(
            Collectors.groupingBy(
                key, Collectors.mapping(player -> player.id, Collectors.toList())));
  }

  private static String effect(Write write) {
    return write.mutation() + " " + write.player().id + " " + write.points();
  }

  /** A record is known by the values at the pointers, joined with spaces. */
  private static void oneForEach(
      Stream<String> expected, Stream<JsonNode> records, String... pointers) {
    Set<String> open = expected.collect(Collectors.toCollection(HashSet::new));
    List<JsonPointer> fields = Stream.of(pointers).map(JsonPointer::compile).toList();
    records.forEach(
        record ->
            require(
                open.remove(
                    fields.stream().map(field -> record.at(field).asText()).collect(joining(" "))),
                "a repeated or wrong record",
                record));
    require(open.isEmpty(), "mutations without their record", open.size());
  }
}
