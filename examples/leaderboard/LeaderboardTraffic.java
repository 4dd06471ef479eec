package dev.livefetch.internal.examples;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.DataObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** 200,000 players with a score from earlier days, of whom about 40 finish a round each second. */
public final class LeaderboardTraffic implements Traffic {
  private static final int PLAYERS = 200_000;
  private static final int PLAYERS_PER_MUTATION = 2000;
  private static final int ROUNDS_AT_ONCE = 20;

  private static final List<String> TEAMS =
      List.of("Comets", "Foxes", "Glaciers", "Herons", "Lanterns", "Otters", "Pines", "Volcanoes");
  private static final List<String> ADJECTIVES =
      List.of(
          "Amber", "Bold", "Calm", "Dizzy", "Eager", "Frosty", "Grand", "Hasty", "Jolly", "Keen",
          "Lucky", "Misty", "Nimble", "Quiet", "Rapid", "Sunny", "Tiny", "Wild");
  private static final List<String> ANIMALS =
      List.of(
          "Badger", "Crane", "Dingo", "Falcon", "Gecko", "Ibis", "Koala", "Lynx", "Marten", "Newt",
          "Orca", "Puffin", "Raven", "Seal", "Tapir", "Wren", "Yak");

  /** Those of users.json, by their number. The traffic leaves their rounds to them. */
  private static final Map<Integer, String> SIGNING_IN =
      Map.of(140, "Ada", 141, "Bo", 90_000, "Cleo");

  private final Random random = new Random(1);

  @Override
  public Stream<Mutation> firstData() {
    Mutation teams = new Mutation("teams");
    TEAMS.forEach(name -> teams.insert(new DataObject("Team", name, 0, Map.of("name", name))));
    Stream<Mutation> players =
        IntStream.range(0, PLAYERS / PLAYERS_PER_MUTATION).mapToObj(this::players);
    return Stream.concat(Stream.concat(Stream.of(teams), players), Stream.of(friendships()));
  }

  /** The better a player is, the more often they play. */
  @Override
  public Mutation next(Livefetch service) {
    Mutation rounds = new Mutation();
    IntStream.generate(() -> (int) (PLAYERS * Math.pow(random.nextDouble(), 4)))
        .filter(number -> !SIGNING_IN.containsKey(number))
        .limit(ROUNDS_AT_ONCE)
        .forEach(
            number ->
                rounds.insert(
                    score(
                        Map.of(
                            "player",
                            id(number),
                            "points",
                            1 + random.nextInt(number < 500 ? 20 : 300)))));
    return rounds;
  }

  @Override
  public Duration pause() {
    return Duration.ofMillis(500);
  }

  /** Points fall as the number rises, so a player's number is about their first rank. */
  private Mutation players(int part) {
    Mutation players = new Mutation("players-" + part);
    Instant earlier = Instant.now().minus(Duration.ofDays(2));
    for (int number = part * PLAYERS_PER_MUTATION;
        number < (part + 1) * PLAYERS_PER_MUTATION;
        number++) {
      String name =
          SIGNING_IN.getOrDefault(
              number, pick(ADJECTIVES) + " " + pick(ANIMALS) + " " + random.nextInt(100));
      long points = Math.round(12_000 * Math.log((PLAYERS + 300.0) / (number + 300)));
      players.insert(
          new DataObject("Player", id(number), 0, Map.of("name", name, "team", pick(TEAMS))));
      players.insert(score(Map.of("player", id(number), "points", points, "at", earlier)));
    }
    return players;
  }

  private static Mutation friendships() {
    Mutation friendships = new Mutation("friendships");
    for (int number : SIGNING_IN.keySet()) {
      List<String> friends =
          Stream.concat(
                  SIGNING_IN.keySet().stream(), Stream.of(number - 30, number - 9, number + 25))
              .filter(other -> other != number)
              .map(LeaderboardTraffic::id)
              .toList();
      friendships.operation(
          Map.of(
              "op",
              "update",
              "entity",
              "Player",
              "id",
              id(number),
              "link",
              Map.of("friends", friends)));
    }
    return friendships;
  }

  private static DataObject score(Map<String, Object> values) {
    return new DataObject("Score", "", 0, values);
  }

  private static String id(int number) {
    return "p" + number;
  }

  private String pick(List<String> words) {
    return words.get(random.nextInt(words.size()));
  }
}
