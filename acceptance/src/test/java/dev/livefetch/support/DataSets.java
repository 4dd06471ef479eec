package dev.livefetch.support;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.wire.Fields;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Assumptions;

/**
 * The public data sets, read in place from {@code LIVEFETCH_TEST_DATA}. A test that asks for one is
 * skipped without it.
 */
public final class DataSets {
  public static final String FOOTBALL_MODEL =
      """
      entities:
        Player:
          attributes: {name: string, team: string, goals: {type: integer, default: 0}}
      views:
        top: {entity: Player, sort: [-goals], limit: 10}
        by-team: {entity: Player, sectionBy: team, sort: [-goals, name]}
      """;

  public static final String CHINOOK_MODEL =
      """
      entities:
        Artist:
          attributes: {name: {type: string, sortAs: natural}}
          derived: {initial: initial(name)}
          relationships:
            albums: {to: Album, many: true, inverse: artist, onDelete: cascade}
        Album:
          attributes: {title: string}
          relationships:
            artist: {to: Artist, inverse: albums}
            tracks: {to: Track, many: true, inverse: album, onDelete: cascade}
        Genre:
          attributes: {name: string}
        MediaType:
          attributes: {name: string}
        Track:
          attributes: {name: string, milliseconds: integer, unitPrice: decimal}
          relationships:
            album: {to: Album, inverse: tracks}
            genre: Genre
            mediaType: MediaType
            playlists: {to: Playlist, many: true, inverse: tracks}
            lines: {to: InvoiceLine, many: true, inverse: track, onDelete: cascade}
        Playlist:
          attributes: {name: string}
          relationships:
            tracks: {to: Track, many: true, inverse: playlists}
        Employee:
          attributes: {lastName: string}
          relationships:
            reportsTo: {to: Employee, optional: true}
        Customer:
          attributes: {lastName: string, country: string, email: string}
          unique: [[email]]
          relationships:
            supportRep: Employee
            invoices: {to: Invoice, many: true, inverse: customer, onDelete: cascade}
        Invoice:
          attributes: {invoiceDate: timestamp, total: decimal}
          derived: {due: lines.@sum.amount, month: month(invoiceDate)}
          relationships:
            customer: {to: Customer, inverse: invoices}
            lines: {to: InvoiceLine, many: true, inverse: invoice, onDelete: cascade}
        InvoiceLine:
          attributes: {unitPrice: decimal, quantity: integer}
          derived: {amount: unitPrice * quantity}
          relationships:
            invoice: {to: Invoice, inverse: lines}
            track: {to: Track, inverse: lines}
      views:
        by-artist: {entity: Track, sectionBy: album.artist.name, sort: [name]}
        top-customers: {entity: Customer, sort: [-invoices.@sum.total], limit: 10, properties: [lastName, invoices.@sum.total]}
        longest: {entity: Track, where: ANY playlists == $playlist, sort: [-milliseconds], limit: 10}
        invoices:
          entity: Invoice
          sort: [-due]
          properties: [due, customer.lastName, {lines: {sort: [track.name], properties: [track.name, quantity, amount]}}]
          totals: ["@count", "@sum.due"]
        revenue:
          entity: InvoiceLine
          groupBy: [invoice.customer.country, invoice.month]
          sectionBy: invoice.customer.country
          properties: ["@sum.amount"]
          totals: ["@sum.amount"]
        artists:
          entity: Artist
          sectionBy: initial
          sort: [name]
          properties: [name, albums.@count]
          totals: ["@count", "@sum.albums.@count"]
      """;

  /** From the data's own notes. */
  public static final List<String> TOP_SCORERS =
      List.of(
          "Cristiano Ronaldo 124",
          "Harry Kane 75",
          "Lionel Messi 71",
          "Robert Lewandowski 69",
          "Romelu Lukaku 67",
          "Edin Džeko 58",
          "Kylian Mbappé 55",
          "Erling Haaland 53",
          "Aleksandar Mitrović 52",
          "Ali Daei 49");

  public record Goal(String date, String team, String scorer) {
    public String player() {
      return team + ":" + scorer;
    }
  }

  private DataSets() {}

  public static Path file(String name) {
    String folder = System.getenv("LIVEFETCH_TEST_DATA");
    Assumptions.assumeTrue(
        folder != null && Files.exists(Path.of(folder, name)),
        "LIVEFETCH_TEST_DATA has no " + name);
    return Path.of(folder, name);
  }

  /** In date order, without own goals and unknown scorers. */
  public static List<Goal> goals() throws IOException {
    return Files.readAllLines(file("football/goalscorers.csv")).stream()
        .skip(1)
        .map(line -> line.replace("\"\"", "\0").split(",(?=([^\"]*\"[^\"]*\")*[^\"]*$)"))
        .filter(cells -> !cells[4].equals("NA") && !cells[6].equals("TRUE"))
        .map(cells -> new Goal(cells[0], unquoted(cells[3]), unquoted(cells[4])))
        .toList();
  }

  public static List<Map<String, Object>> upserts(List<Goal> goals) {
    return IntStream.range(0, goals.size())
        .mapToObj(
            row ->
                with(
                    ops(
                        with(
                            upsert(
                                "Player",
                                goals.get(row).player(),
                                "name",
                                goals.get(row).scorer(),
                                "team",
                                goals.get(row).team()),
                            "add",
                            map("goals", 1))),
                    "id",
                    "goal-" + row))
        .toList();
  }

  /** The rows of each table, by its name. */
  public static Fields chinookTables() throws IOException {
    byte[] json = Files.readAllBytes(file("chinook/ChinookData.json"));
    return Fields.of(JsonInput.read(json, 0, Limits.WIDEST).orThrow());
  }

  /** One mutation for each of the 15,607 rows. */
  public static List<Map<String, Object>> chinook(Model model) throws IOException {
    Fields tables = chinookTables();
    List<Map<String, Object>> mutations = new ArrayList<>();
    for (Entity entity : model.entities().values()) {
      for (Fields row : tables.objects(entity.name())) {
        Map<String, Object> values = new LinkedHashMap<>();
        for (Property property : entity.stored()) {
          String column =
              Character.toUpperCase(property.name().charAt(0)) + property.name().substring(1);
          Object value = row.all().getOrDefault(column, row.get(column + "Id"));
          values.put(
              property.name(), property instanceof Relationship && "".equals(value) ? null : value);
        }
        mutations.add(
            op("insert", entity.name(), "id", row.get(entity.name() + "Id"), "values", values));
      }
    }
    tables
        .objects("PlaylistTrack")
        .forEach(
            row ->
                mutations.add(
                    op(
                        "update",
                        "Playlist",
                        "id",
                        row.get("PlaylistId"),
                        "link",
                        map("tracks", List.of(row.get("TrackId"))))));
    return mutations;
  }

  /**
   * Renames artists, adds invoices, relinks playlists, and deletes customers and albums with their
   * cascades.
   */
  public static Map<String, Object> chinookChange(Random random) {
    return switch (random.nextInt(20)) {
      case 0 -> delete("Customer", 1 + random.nextInt(59));
      case 1 -> delete("Album", 1 + random.nextInt(347));
      case 2, 3, 4, 5, 6 ->
          update(
              "Artist",
              1 + random.nextInt(275),
              "name",
              List.of("Iron Maiden", "Queen", "Zé", "A").get(random.nextInt(4))
                  + (random.nextBoolean() ? "" : random.nextInt(99)));
      case 7, 8, 9, 10, 11 ->
          ops(
              op(
                  "insert",
                  "Invoice",
                  "as",
                  "new",
                  "values",
                  map(
                      "customer",
                      1 + random.nextInt(59),
                      "invoiceDate",
                      "2026-01-01",
                      "total",
                      BigDecimal.valueOf(random.nextInt(2000), 2))),
              op(
                  "insert",
                  "InvoiceLine",
                  "values",
                  map(
                      "invoice",
                      ref("new.id"),
                      "track",
                      1 + random.nextInt(3503),
                      "unitPrice",
                      ref("new.total"),
                      "quantity",
                      1)));
      case 12, 13, 14, 15 ->
          op(
              "update",
              "Playlist",
              "id",
              1 + random.nextInt(18),
              "link",
              map("tracks", random.ints(3, 1, 3504).boxed().toList()));
      default -> {
        int playlist = 1 + random.nextInt(18);
        yield ops(
            op(
                "first",
                "Track",
                "where",
                "ANY playlists == $p",
                "variables",
                map("p", playlist),
                "sort",
                List.of("-milliseconds"),
                "as",
                "longest"),
            op(
                "update",
                "Playlist",
                "id",
                playlist,
                "unlink",
                map("tracks", List.of(ref("longest.id")))));
      }
    };
  }

  /**
   * Changes, moves and deletes lines, and moves invoices and customers between months and
   * countries.
   */
  public static Map<String, Object> chinookSale(Random random) {
    int line = 1 + random.nextInt(2240);
    int invoice = 1 + random.nextInt(412);
    return switch (random.nextInt(8)) {
      case 0 -> delete("InvoiceLine", line);
      case 1 -> delete("Invoice", invoice);
      case 2 -> update("InvoiceLine", line, "invoice", invoice);
      case 3 ->
          update(
              "Invoice",
              invoice,
              "invoiceDate",
              "2022-0" + (1 + random.nextInt(9)) + "-28T23:59:59Z");
      case 4 ->
          update(
              "Customer",
              1 + random.nextInt(59),
              "country",
              random.nextBoolean() ? "USA" : "Åland");
      case 5 ->
          insert(
              "Artist",
              "new-" + line,
              "name",
              (random.nextBoolean() ? "Édition " : "edition ") + invoice);
      default -> with(update("InvoiceLine", line), "add", map("quantity", 1));
    };
  }

  private static String unquoted(String cell) {
    return cell.replace("\"", "").replace('\0', '"');
  }
}
