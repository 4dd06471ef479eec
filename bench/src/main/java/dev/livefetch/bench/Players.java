package dev.livefetch.bench;
import java.util.List;
import java.util.UUID;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.stream.Stream;
import java.util.SplittableRandom;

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

  record Write(String mutation, Player player, int points, Track.Input input) {}

  /** By points, and then by id. */
  static final Comparator<Player> RANKING = Comparator.<Player>comparingInt(player -> -player.points).thenComparing(player -> player.id);

  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Player> players = new ArrayList<>();
  private final int teams;
  private final int stores;

  Players(int teams, int stores) {
    this.teams = teams;
    this.stores = stores;
  }

  List<Player> all() {
    return players;
  }

  List<Write> inserts(int count) {
    return Stream.generate(() -> {
      int number = players.size();
      Player player = new Player(uuid(), number, "s" + number % stores, "Team " + number / stores % teams);
      players.add(player);
      return write("insert", player, "\"name\":\"" + player.name() + "\",\"team\":\"" + player.team + "\",");
    }).limit(count).toList();
  }

  /** Each gives a player, chosen uniformly, other points. */
  List<Write> updates(int count) {
    return Stream.generate(() -> write("update", players.get(random.nextInt(players.size())), "")).limit(count).toList();
  }

  private Write write(String operation, Player player, String otherValues) {
    player.points = (player.points + 1 + random.nextInt(999_999)) % 1_000_000;
    String id = uuid();
    String json = "{\"id\":\"" + id + "\",\"store\":\"" + player.store + "\",\"ops\":[{\"op\":\"" + operation + "\",\"entity\":\"Player\",\"id\":\"" + player.id + "\",\"values\":{" + otherValues + "\"points\":" + player.points + "}}]}";
    return new Write(id, player, player.points, new Track.Input(player.store, player.number % stores, json));
  }

  private String uuid() {
    return new UUID(random.nextLong(), random.nextLong()).toString();
  }
}
