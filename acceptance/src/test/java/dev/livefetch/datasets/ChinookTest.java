package dev.livefetch.datasets;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ChinookTest {
  private static final int ROWS = 15_607;
  private static final int CHANGES = 200;
  private static final List<String> RICH_VIEWS = List.of("invoices", "revenue", "artists");

  private Site site;
  private Api api;

  @BeforeAll
  void loadThroughKafka() throws IOException {
    DataSets.file("chinook/ChinookData.json");
    site = new Site(DataSets.CHINOOK_MODEL);
    api = site.start();
    site.produce(DataSets.chinook(site.deployment().model()));
    assertThat(site.results(ROWS))
        .hasSize(ROWS)
        .map(result -> result.get("error"))
        .containsOnlyNulls();
  }

  @AfterAll
  void close() {
    Optional.ofNullable(site).ifPresent(Site::close);
  }

  @Test
  @Order(1)
  void theKnownFiguresComeOutRight() {
    assertKnownFigures(map());
    assertThat(site.followers("top-customers", false).get("default").objects().subList(0, 3))
        .map(
            object ->
                object.get("id") + " " + Fields.of(object).map("values").get("invoices.@sum.total"))
        .containsExactly("6 49.62", "26 47.62", "57 46.62");
    assertThat(site.followers("invoices", false).get("default").totals())
        .isEqualTo(map("@count", 412L, "@sum.due", new BigDecimal("2328.6")));
    assertThat(site.followers("revenue", true).get("default").totals())
        .isEqualTo(map("@sum.amount", new BigDecimal("2328.6")));
    assertThat(
            site.followers("artists", true)
                .get("default")
                .sections()
                .get(0)
                .objects()
                .subList(0, 4))
        .as("by code point, AC/DC would come second")
        .map(artist -> Fields.of(artist).map("values").get("name"))
        .containsExactly(
            "A Cor Do Som", "Aaron Copland & London Symphony Orchestra", "Aaron Goldberg", "AC/DC");
  }

  @Test
  @Order(2)
  void viewsThroughRelationshipsStayEqualToAFreshFetch() {
    Random random = new Random(3);
    for (int round = 1; round <= 3; round++) {
      site.produce(
          IntStream.range(0, CHANGES)
              .mapToObj(
                  n -> n % 2 == 0 ? DataSets.chinookChange(random) : DataSets.chinookSale(random))
              .toList());
      assertThat(
              site.results(ROWS + CHANGES * round).stream()
                  .skip(ROWS)
                  .filter(result -> !result.has("error")))
          .hasSizeGreaterThan(140 * round);
      assertThat(site.assertCurrent(api, "by-artist")).isEqualTo(1);
      assertThat(site.assertCurrent(api, "top-customers")).isEqualTo(1);
      assertThat(site.assertCurrent(api, "longest")).isGreaterThanOrEqualTo(14);
      RICH_VIEWS.forEach(view -> assertThat(site.assertCurrent(api, view)).isOne());
    }
    assertThat(api.count("Customer", "TRUEPREDICATE")).isLessThan(59);
  }

  @Test
  @Order(3)
  void keyPathsAsOfTheLoadGiveTheKnownFiguresAgain() {
    assertKnownFigures(map("asOf", ROWS));
    assertThat(
            api.fetch(
                    map(
                        "entity",
                        "Playlist",
                        "asOf",
                        ROWS,
                        "result",
                        "dictionaries",
                        "properties",
                        List.of("@sum.tracks.@count")))
                .list("dictionaries"))
        .singleElement()
        .isEqualTo(map("@sum.tracks.@count", 8715L));
  }

  @Test
  @Order(4)
  void damagedStateIsFoundByVerifyAndRepairedByRebuild() {
    assertThat(Program.run(site.flags("verify")).out()).isEqualTo("State equals the log.\n");
    site.sql(
        """
        UPDATE "Track" SET name = 'Damaged', version = 9 WHERE id = (SELECT min(id) FROM "Track");
        DELETE FROM "Artist" WHERE id = '90';
        INSERT INTO "Genre" VALUES ('default', 'stray', 'Genre', 1, 'Stray');
        DELETE FROM "Playlist.tracks" WHERE ctid = (SELECT min(ctid) FROM "Playlist.tracks");
        DROP TABLE "MediaType"
        """);
    Program.Run damaged = Program.run(site.flags("verify"));
    assertThat(damaged.status()).isEqualTo(1);
    assertThat(damaged.out())
        .contains(
            "name is \"Damaged\", but the log says",
            "Artist \"90\" in the store \"default\" is in the log, but missing from state",
            "Genre \"stray\" in the store \"default\" is in state, but not in the log",
            "Playlist.tracks \"",
            "the table of MediaType is missing",
            "Differences: 5.");

    assertThat(Program.run(site.flags("rebuild")).status()).isZero();
    assertThat(Program.run(site.flags("verify")).status()).isZero();
    site.produce(List.of(update("Artist", 90, "name", "Mended")));
    site.results(ROWS + 3 * CHANGES + 1);
    assertThat(site.followers("by-artist", true).get("default").epoch()).isEqualTo(2);
    Stream.of("by-artist", "top-customers", "longest")
        .forEach(view -> site.assertCurrent(api, view));
    RICH_VIEWS.forEach(view -> site.assertCurrent(api, view));
  }

  private void assertKnownFigures(Map<String, Object> base) {
    BiFunction<String, String, Long> count =
        (entity, where) ->
            api.fetch(with(base, "entity", entity, "where", where, "result", "count"))
                .count("count");
    assertThat(count.apply("Track", "album.artist.name == 'Iron Maiden'")).isEqualTo(213);
    assertThat(count.apply("Artist", "albums.@count == 0")).isEqualTo(71);
    assertThat(count.apply("Track", "NONE lines.quantity > 0")).isEqualTo(1519);
    assertThat(
            api.rows(
                with(
                    base,
                    "entity",
                    "Invoice",
                    "result",
                    "dictionaries",
                    "properties",
                    List.of("@sum.total"))))
        .containsExactly(map("@sum.total", new BigDecimal("2328.6")));
    assertThat(
            ids(
                api.objects(
                    with(
                        base,
                        "entity",
                        "Customer",
                        "sort",
                        List.of("-invoices.@sum.total"),
                        "limit",
                        3))))
        .containsExactly("6", "26", "57");
  }
}
