package dev.livefetch.sources;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.Debezium;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.Program;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import dev.livefetch.support.Unchecked;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Chinook lives in a PostgreSQL of its own, which the real Debezium reads with its default
 * settings.
 */
@Tag("slow")
class ChinookCaptureTest {
  private static final String TABLES =
      """
      CREATE TABLE artist (artist_id int PRIMARY KEY, name text NOT NULL);
      CREATE TABLE album (album_id int PRIMARY KEY, title text NOT NULL, artist_id int NOT NULL REFERENCES artist ON UPDATE CASCADE ON DELETE CASCADE);
      CREATE TABLE genre (genre_id int PRIMARY KEY, name text NOT NULL);
      CREATE TABLE media_type (media_type_id int PRIMARY KEY, name text NOT NULL);
      CREATE TABLE track (
        track_id int PRIMARY KEY, name text NOT NULL, album_id int NOT NULL REFERENCES album ON DELETE CASCADE, media_type_id int NOT NULL REFERENCES media_type,
        genre_id int REFERENCES genre ON DELETE SET NULL, composer text, milliseconds int NOT NULL, bytes int, unit_price numeric(10, 2) NOT NULL);
      CREATE TABLE employee (employee_id int PRIMARY KEY, last_name text NOT NULL, reports_to int REFERENCES employee, hire_date timestamp);
      CREATE TABLE customer (customer_id int PRIMARY KEY, last_name text NOT NULL, country text NOT NULL, support_rep_id int REFERENCES employee);
      CREATE TABLE invoice (invoice_id int PRIMARY KEY, customer_id int NOT NULL REFERENCES customer ON DELETE CASCADE, invoice_date timestamp NOT NULL, total numeric(10, 2) NOT NULL);
      CREATE TABLE invoice_line (
        invoice_line_id int PRIMARY KEY, invoice_id int NOT NULL REFERENCES invoice ON DELETE CASCADE, track_id int NOT NULL REFERENCES track ON DELETE CASCADE,
        unit_price numeric(10, 2) NOT NULL, quantity int NOT NULL);
      CREATE TABLE playlist (playlist_id int PRIMARY KEY, name text NOT NULL);
      CREATE TABLE playlist_track (playlist_id int REFERENCES playlist, track_id int REFERENCES track ON DELETE CASCADE, PRIMARY KEY (playlist_id, track_id));
      CREATE SEQUENCE ids START 10000;
      """;

  /** Parents first. */
  private static final List<String> ENTITIES =
      List.of(
          "Artist",
          "Album",
          "Genre",
          "MediaType",
          "Track",
          "Employee",
          "Customer",
          "Invoice",
          "InvoiceLine",
          "Playlist",
          "PlaylistTrack");

  private static final String MODEL =
      """
      entities:
        Artist: {attributes: {name: string}}
        Album:
          attributes: {title: string}
          relationships: {artist: Artist}
        Genre: {attributes: {name: string}}
        MediaType: {attributes: {name: string}}
        Track:
          attributes: {name: string, milliseconds: integer, unitPrice: decimal}
          relationships: {album: Album, mediaType: MediaType, genre: {to: Genre, optional: true}}
        Employee:
          attributes: {lastName: string, hireDate: timestamp}
          relationships: {reportsTo: {to: Employee, optional: true}}
        Customer:
          attributes: {lastName: string, country: string}
          relationships:
            supportRep: Employee
            invoices: {to: Invoice, many: true, inverse: customer}
        Invoice:
          attributes: {invoiceDate: timestamp, total: decimal}
          relationships: {customer: {to: Customer, inverse: invoices}}
        InvoiceLine:
          attributes: {unitPrice: decimal, quantity: integer}
          derived: {amount: unitPrice * quantity}
          relationships: {invoice: Invoice, track: Track}
        Playlist: {attributes: {name: string}}
        PlaylistTrack:
          relationships: {playlist: Playlist, track: Track}
      views:
        tracks: {entity: Track, sectionBy: album.artist.name, sort: [name], properties: [album.artist.name, name, genre.name, unitPrice]}
        customers: {entity: Customer, sort: [-invoices.@sum.total], limit: 10, properties: [supportRep.lastName, invoices.@sum.total]}
        invoices: {entity: Invoice, sort: [-invoiceDate], limit: 50, properties: [invoiceDate, total]}
        longest: {entity: PlaylistTrack, where: playlist.name == 'Music', sort: [-track.milliseconds], limit: 100, properties: [track.name]}
        revenue: {entity: InvoiceLine, groupBy: [invoice.customer.country], properties: ["@sum.amount"]}
        staff: {entity: Employee, sort: [lastName], properties: [lastName, reportsTo.lastName]}
      sources:
      """
          + ENTITIES.stream()
              .map(
                  entity ->
                      "  %s: {topic: IN.chinook.public.%s, format: debezium, entity: %s}\n"
                          .formatted(snake(entity).replace('_', '-'), snake(entity), entity))
              .collect(joining());

  /** Each view's rows: the id, and then its properties. */
  private static final Map<String, String> QUERIES =
      Map.of(
          "tracks",
              """
          SELECT track_id, artist.name, track.name, genre.name, unit_price FROM track JOIN album USING (album_id) JOIN artist USING (artist_id) LEFT JOIN genre USING (genre_id)
          ORDER BY artist.name, track.name, track_id::text""",
          "customers",
              """
          SELECT customer_id, employee.last_name, coalesce(sum(total), 0) AS spent FROM customer JOIN employee ON employee_id = support_rep_id LEFT JOIN invoice USING (customer_id)
          GROUP BY 1, 2 ORDER BY spent DESC, customer_id::text LIMIT 10""",
          "invoices",
              "SELECT invoice_id, to_char(invoice_date, 'YYYY-MM-DD\"T\"HH24:MI:SS\"Z\"'), total FROM invoice ORDER BY invoice_date DESC, invoice_id::text LIMIT 50",
          "longest",
              """
          SELECT playlist_id || '/' || track_id AS id, track.name FROM playlist_track JOIN playlist USING (playlist_id) JOIN track USING (track_id)
          WHERE playlist.name = 'Music' ORDER BY milliseconds DESC, id LIMIT 100""",
          "revenue",
              """
          SELECT '["' || country || '"]', country, sum(unit_price * quantity) FROM invoice_line JOIN invoice USING (invoice_id) JOIN customer USING (customer_id)
          GROUP BY country ORDER BY country""",
          "staff",
              "SELECT e.employee_id, e.last_name, boss.last_name FROM employee AS e LEFT JOIN employee AS boss ON boss.employee_id = e.reports_to ORDER BY 2");

  /** In each, {@code ANY_table} stands for the id of a random row. */
  private static final List<String> CHANGES =
      List.of(
          "UPDATE artist SET name = 'Zé ' || nextval('ids') % 7 WHERE artist_id = ANY_artist",
          "UPDATE artist SET artist_id = nextval('ids') WHERE artist_id = ANY_artist",
          "UPDATE track SET unit_price = unit_price + 0.05, milliseconds = milliseconds + 900000, album_id = ANY_album WHERE track_id = ANY_track",
          """
      INSERT INTO customer VALUES (nextval('ids'), 'New', 'Åland', 3);
      INSERT INTO invoice VALUES (currval('ids'), currval('ids'), timestamp '2026-01-01' + currval('ids') * interval '1 s', currval('ids') % 9000 / 100.0);
      INSERT INTO invoice_line VALUES (currval('ids'), currval('ids'), ANY_track, 0.99, 2)""",
          "UPDATE invoice_line SET invoice_id = (SELECT max(invoice_id) FROM invoice), quantity = quantity + 1 WHERE invoice_line_id = ANY_invoice_line",
          "UPDATE invoice_line SET invoice_id = ANY_invoice WHERE invoice_id = (SELECT max(invoice_id) FROM invoice)",
          "UPDATE invoice SET customer_id = ANY_customer, total = total + 1 WHERE invoice_id = ANY_invoice",
          "DELETE FROM customer WHERE customer_id = (SELECT max(customer_id) FROM customer) AND customer_id > 40",
          "DELETE FROM album WHERE album_id = ANY_album AND random() < 0.3",
          "DELETE FROM genre WHERE genre_id = ANY_genre AND random() < 0.05",
          "INSERT INTO playlist_track VALUES (1, ANY_track) ON CONFLICT DO NOTHING",
          "DELETE FROM playlist_track WHERE playlist_id = 8 AND track_id = ANY_track",
          "UPDATE employee SET reports_to = ANY_employee WHERE employee_id = ANY_employee");

  @Test
  void viewsEndEqualToTheSameQueriesInSqlThoughProcessesAreKilled() throws Exception {
    Fields data = DataSets.chinookTables();
    Random random = new Random(Seeds.one());
    try (OwnServers upstream = new OwnServers();
        SourceSite sources = new SourceSite(MODEL)) {
      Site site = sources.site;
      upstream.startPostgres("wal_level = logical");
      Handle sql = site.own(Jdbi.open(upstream.jdbcUrl()));
      load(data, sql);
      sql.select("SELECT setseed(?)", random.nextDouble()).mapToMap().one();
      String[] flags = {"--partitions", "2", "--kafka-option", "session.timeout.ms=6000"};
      int[] ports = {FreePorts.next(), FreePorts.next()};
      List<Program> processes =
          new ArrayList<>(
              List.of(
                  site.spawn(ports[0], flags).awaitOutput("Ready"),
                  site.spawn(ports[1], flags).awaitOutput("Ready")));
      site.own(new Debezium(site, upstream, sources.topic("chinook"), Map.of())).awaitSnapshot();

      for (int round = 0; round < 5; round++) {
        change(sql, random);
        List<Integer> victims = round == 2 ? List.of(0, 1) : List.of(round % 2);
        victims.forEach(victim -> processes.get(victim).kill());
        change(sql, random);
        victims.forEach(victim -> processes.set(victim, site.spawn(ports[victim], flags)));
        victims.forEach(victim -> processes.get(victim).awaitOutput("Ready"));
      }

      Api api = new Api(ports[0]);
      await()
          .atMost(Duration.ofMinutes(3))
          .pollInterval(Duration.ofSeconds(1))
          .untilAsserted(
              () -> {
                SourceSite.awaitRead(api, 0);
                for (String entity : ENTITIES) {
                  assertThat(api.count(entity, "TRUEPREDICATE"))
                      .as(entity)
                      .isEqualTo(
                          sql.select("SELECT count(*) FROM " + snake(entity))
                              .mapTo(Long.class)
                              .one());
                }
                QUERIES.forEach(
                    (view, query) ->
                        assertThat(rowsOf(api, view))
                            .as(view)
                            .isNotEmpty()
                            .isEqualTo(rowsOf(sql, query)));
              });
      QUERIES.keySet().forEach(view -> site.assertCurrent(api, view));
      assertThat(site.records("rejected"))
          .map(record -> TopicReader.header(record, "livefetch-error"))
          .isEmpty();
      assertThat(site.number("SELECT last_value FROM _waiting_n_seq"))
          .as("records that have waited")
          .isGreaterThan(100);
      assertThat(Program.run(site.flags("verify")).status()).isZero();
    }
  }

  private static void load(Fields data, Handle sql) {
    Servers.runScript(sql, TABLES);
    for (String entity : ENTITIES) {
      List<Map<String, Object>> rows = new ArrayList<>();
      for (Fields row : data.objects(entity)) {
        Map<String, Object> columns = new HashMap<>();
        row.all().forEach((column, value) -> columns.put(snake(column), value));
        rows.add(columns);
      }
      sql.execute(
          "INSERT INTO %1$s SELECT * FROM json_populate_recordset(CAST(NULL AS %1$s), CAST(? AS json))"
              .formatted(snake(entity)),
          JsonOutput.text(rows));
    }
  }

  private static void change(Handle sql, Random random) {
    for (int count = 0; count < 150; count++) {
      Servers.runScript(
          sql,
          CHANGES
              .get(random.nextInt(CHANGES.size()))
              .replaceAll("ANY_(\\w+)", "(SELECT $1_id FROM $1 ORDER BY random() LIMIT 1)"));
    }
  }

  private static List<String> rowsOf(Api api, String view) {
    return api.get("/v1/views/" + view).ok().objects("sections").stream()
        .flatMap(section -> section.objects("objects").stream())
        .map(
            object ->
                text(
                    Stream.concat(
                        Stream.of(object.get("id")), object.map("values").values().stream())))
        .toList();
  }

  private static List<String> rowsOf(Handle sql, String query) {
    return sql.createQuery(query)
        .map(
            (row, context) ->
                text(
                    IntStream.rangeClosed(1, row.getMetaData().getColumnCount())
                        .mapToObj(column -> Unchecked.get(() -> row.getObject(column)))))
        .list();
  }

  private static String text(Stream<Object> cells) {
    return cells
        .map(
            cell ->
                cell instanceof BigDecimal number
                    ? number.stripTrailingZeros().toPlainString()
                    : String.valueOf(cell))
        .collect(joining(" | "));
  }

  private static String snake(String name) {
    return name.replaceAll("(?<=.)([A-Z])", "_$1").toLowerCase(Locale.ROOT);
  }
}
