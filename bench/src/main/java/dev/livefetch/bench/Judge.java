package dev.livefetch.bench;
import java.util.List;
import java.io.IOException;
import java.util.Map;
import java.util.Collection;
import java.util.stream.Collectors;
import java.util.Comparator;
import java.util.stream.Stream;
import java.util.function.Function;
import java.io.UncheckedIOException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.function.BiPredicate;
import java.util.HashMap;
import static java.util.Objects.requireNonNull;

import dev.livefetch.bench.Players.Player;
import dev.livefetch.bench.Players.Write;

/** Checks a contender's output against the input. It throws at the first difference. */
final class Judge {
  static final String RESULTS = "results";
  static final String OBJECTS = "objects.Player";
  static final String TOP = "views.top";
  static final String BY_TEAM = "views.by-team";
  static final String TEAM = "views.team";

  /** The whole top 100 as an array of objects, each time that it changes. */
  static final String TOP_LISTS = "top-lists";

  /** Records in the form of change sets, whose index paths mean nothing. */
  static final String FILLED_CHANGES = "filled-changes";

  private static final ObjectMapper JSON = new ObjectMapper();

  private final Players players;
  private final Map<String, Lists> views = new HashMap<>();
  private List<String> lastTop = List.of();

  Judge(Players players) {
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

  void checkRound(List<Write> writes, Map<String, List<Track.Output>> outputs) {
    outputs.entrySet().forEach(entry -> views.computeIfAbsent(entry.getKey(), topic -> new Lists(topic.equals(BY_TEAM))));
    outputs.entrySet().parallelStream().forEach(entry -> {
      Stream<JsonNode> records = entry.getValue().stream().map(output -> parse(output.value()));
      switch (entry.getKey()) {
        case RESULTS -> onePerWrite(writes, records, "id", (write, result) -> result.get("status").asText().equals("applied") && !result.get("duplicate").asBoolean());
        case OBJECTS -> onePerWrite(writes, records, "mutation", (write, change) -> shows(write, change.get("object")));
        case FILLED_CHANGES -> onePerWrite(writes, records, "mutation", (write, changes) -> shows(write, changes.at("/changes/0/object")));
        case TOP_LISTS -> records.forEach(list -> lastTop = list.findValuesAsText("id"));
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
      boolean right = switch (topic) {
        case TOP -> followed.equals(top);
        case TOP_LISTS -> lastTop.equals(top.get("s0"));
        case TEAM -> followed.equals(grouped(ranked, player -> player.store + player.team));
        case BY_TEAM -> followed.equals(grouped(ranked.stream().sorted(Comparator.comparing(player -> player.team)).toList(), player -> player.store));
        default -> followed.isEmpty();
      };
      require(right, "a list differs from the input's", topic);
    }
  }

  private static Map<String, List<String>> grouped(List<Player> players, Function<Player, String> key) {
    return players.stream().collect(Collectors.groupingBy(key, Collectors.mapping(player -> player.id, Collectors.toList())));
  }

  private static boolean shows(Write write, JsonNode object) {
    return object.get("id").asText().equals(write.player().id) && object.at("/values/points").asInt() == write.points();
  }

  private static void onePerWrite(List<Write> writes, Stream<JsonNode> records, String idField, BiPredicate<Write, JsonNode> fits) {
    Map<String, Write> open = new HashMap<>();
    writes.forEach(write -> open.put(write.mutation(), write));
    records.forEach(record -> {
      Write write = open.remove(record.get(idField).asText());
      require(write != null && fits.test(write, record), "a repeated or wrong record", record);
    });
    require(open.isEmpty(), "mutations without their record", open.size());
  }
}
