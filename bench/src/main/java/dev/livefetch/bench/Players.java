package dev.livefetch.bench;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.UUID;
import java.util.stream.Stream;

/** The input, and the state that it must lead to. Equal settings give equal input. */
final class Players {
  static final class Player {
    final String id;
    final int number;
    final String store;
    final String team;
    int points = -1;

    private Player(String id, int number, String store, String team) {
      this.id = id;
      this.number = number;
      this.store = store;
      this.team = team;
    }

    String name() {
      return "Player " + number;
    }
  }

  record Write(String mutation, Player player, int points, ContenderTopics.Input input) {}

  /** By points, and then by id. */
  static final Comparator<Player> RANKING =
      Comparator.<Player>comparingInt(player -> -player.points).thenComparing(player -> player.id);

  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Player> players = new ArrayList<>();
  private final int teams;
  private final int stores;
  private final int partitions;
  private boolean skewed;

  Players(int teams, int stores, int partitions) {
    this.teams = teams;
    this.stores = stores;
    this.partitions = partitions;
  }

  /** All in one store. */
  Players(int teams) {
    this(teams, 1, 1);
  }

  /** From now on, the chance that the nth player is updated falls as 1/n. */
  void skew() {
    skewed = true;
  }

  int partitions() {
    return partitions;
  }

  List<Player> all() {
    return players;
  }

  List<String> rankedIds() {
    return players.stream().sorted(RANKING).map(player -> player.id).toList();
  }

  /** More than one insert in a mutation needs a single store. */
  List<Write> inserts(int count, int perMutation) {
    return Stream.generate(
            () -> mutation("insert", Stream.generate(this::newPlayer).limit(perMutation).toList()))
        .limit(count / perMutation)
        .flatMap(List::stream)
        .toList();
  }

  /** Each gives a player, chosen at random, other points. */
  List<Write> updates(int count) {
    return Stream.generate(() -> mutation("update", List.of(players.get(nextNumber()))).get(0))
        .limit(count)
        .toList();
  }

  private int nextNumber() {
    return skewed
        ? (int) Math.pow(players.size() + 1, random.nextDouble()) - 1
        : random.nextInt(players.size());
  }

  private Player newPlayer() {
    int number = players.size();
    players.add(
        new Player(uuid(), number, "s" + number % stores, "Team " + number / stores % teams));
    return players.get(number);
  }

  private List<Write> mutation(String operation, List<Player> targets) {
    String id = uuid();
    Player first = targets.get(0);
    StringJoiner json =
        new StringJoiner(
            ",", "{\"id\":\"" + id + "\",\"store\":\"" + first.store + "\",\"ops\":[", "]}");
    for (Player player : targets) {
      String others =
          player.points >= 0
              ? ""
              : "\"name\":\"" + player.name() + "\",\"team\":\"" + player.team + "\",";
      player.points = (player.points + 1 + random.nextInt(999_999)) % 1_000_000;
      json.add(
          "{\"op\":\""
              + operation
              + "\",\"entity\":\"Player\",\"id\":\""
              + player.id
              + "\",\"values\":{"
              + others
              + "\"points\":"
              + player.points
              + "}}");
    }
    ContenderTopics.Input input =
        new ContenderTopics.Input(first.store, first.number % partitions, json.toString());
    return targets.stream().map(player -> new Write(id, player, player.points, input)).toList();
  }

  private String uuid() {
    return new UUID(random.nextLong(), random.nextLong()).toString();
  }
}
