package dev.livefetch.sources;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.support.Api;
import dev.livefetch.support.Debezium;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.Servers;
import dev.livefetch.support.TopicReader;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** One real connector for each mode reads the same table, each into a store of its own. */
@Tag("slow")
class DebeziumFormsTest {
  private static final String ENTITIES =
      """
      entities:
        Thing:
          attributes:
            price: decimal
            free: decimal
            whole: integer
            ratio: double
            day: date
            at: timestamp
            early: timestamp
            zoned: timestamp
            never: timestamp
            always: date
            clock: string
            seal: binary
            doc: json
            tags: json
            code: uuid
            paid: boolean
            note: {type: string, optional: true}
        Page:
          attributes: {hits: integer, body: string, image: binary, doc: json, words: json, counts: json, codes: json}
      sources:
      """;

  private static final String TABLES =
      """
      CREATE TABLE thing (
        id numeric(9) PRIMARY KEY, price numeric(10, 2), free numeric, whole numeric(12), ratio float8, day date, at timestamp, early timestamp(3),
        zoned timestamptz, never timestamp, always date, clock time, seal bytea, doc jsonb, tags text[], code uuid, paid boolean, note text DEFAULT 'default');
      INSERT INTO thing VALUES (
        1000, -12.5, 1.234, 70000, 0.1, '2024-03-31', '2024-03-31 10:00:00.123', '1960-03-31 10:00:00.5', '2024-03-31 10:00:00.123456+02', 'infinity',
        '-infinity', '10:30:00.5', '\\xdeadbeef00ff10fbfe', '{"a": [1]}', '{a,b}', '3ba8482a-4caf-4135-87c3-1234f5bc6676', true, NULL);
      CREATE TABLE page (id int PRIMARY KEY, hits int, body text, image bytea, doc jsonb, words text[], counts int[], codes uuid[]);
      INSERT INTO page SELECT 1, 0, string_agg(h, ''), string_agg(h, '')::bytea, jsonb_agg(h), array_agg(h), array_agg(hashtext(h)), array_agg(h::uuid)
      FROM (SELECT md5(n::text) AS h FROM generate_series(1, 900) AS n) AS hashes;
      """;

  private static final String THING =
      """
      {"price": -12.5, "free": 1.234, "whole": 70000, "ratio": 0.1, "day": "2024-03-31", "at": "2024-03-31T10:00:00.123Z", "early": "1960-03-31T10:00:00.500Z",
       "zoned": "2024-03-31T08:00:00.123456Z", "never": "9999-12-31T23:59:59.999999Z", "always": "0001-01-01", "clock": "10:30:00.5", "seal": "3q2+7wD/EPv+",
       "doc": {"a": [1]}, "tags": ["a", "b"], "code": "3ba8482a-4caf-4135-87c3-1234f5bc6676", "paid": true, "note": null}
      """;

  /** The modes for decimals, times and binary values, and whether records have their schemas. */
  private static final List<String> MODES =
      List.of(
          "precise adaptive bytes true",
          "string isostring hex false",
          "double connect bytes true",
          "precise nanoseconds bytes true",
          "string microseconds hex true",
          "precise adaptive_time_microseconds bytes true",
          "double structured bytes false",
          "precise structured bytes true",
          "double isostring bytes true");

  @Test
  void eachModeGivesTheSameObjectsAndWhatCannotBeReadNamesItsSetting() throws IOException {
    List<String> unreadable =
        List.of("precise isostring bytes false", "string adaptive bytes false");
    List<String> modes = Stream.concat(MODES.stream(), unreadable.stream()).toList();
    String model =
        ENTITIES
            + IntStream.range(0, modes.size())
                .mapToObj(
                    mode ->
                        """
          things-N: {topic: IN.mN.public.thing, format: debezium, entity: Thing, store: mN}
          pages-N: {topic: IN.mN.public.page, format: debezium, entity: Page, store: mN}
        """
                            .replace("-N", "-" + mode)
                            .replace("mN", "m" + mode))
                .collect(joining());
    try (OwnServers upstream = new OwnServers();
        SourceSite sources = new SourceSite(model)) {
      upstream.startPostgres(
          "wal_level = logical", "max_replication_slots = 20", "max_wal_senders = 20");
      Handle sql = sources.site.own(Jdbi.open(upstream.jdbcUrl()));
      Servers.runScript(sql, TABLES);
      IntStream.range(0, modes.size())
          .mapToObj(
              mode ->
                  sources.site.own(
                      new Debezium(
                          sources.site,
                          upstream,
                          sources.topic("m" + mode),
                          settings(modes.get(mode)))))
          .toList()
          .forEach(Debezium::awaitSnapshot);
      Api api = sources.site.start();
      SourceSite.awaitRead(api, 0);
      Map<String, Object> page = api.get("/v1/objects/Page/1?store=m0").ok().map("values");
      assertThat(page.get("body"))
          .isEqualTo(sql.createQuery("SELECT body FROM page").mapTo(String.class).one());
      assertThings(api, "1000");

      Servers.runScript(
          sql,
          "UPDATE page SET hits = 1; INSERT INTO page SELECT 2, 0, reverse(body), image, doc, words, counts, codes FROM page;"
              + " UPDATE page SET id = 9 WHERE id = 1; UPDATE page SET id = 1 WHERE id = 2; UPDATE page SET id = 2 WHERE id = 9; DELETE FROM page WHERE id = 1; UPDATE thing SET id = 2000; TRUNCATE thing; UPDATE page SET hits = 2");

      for (int mode = 0; mode < MODES.size(); mode++) {
        Map<String, Object> request = map("entity", "Page", "store", "m" + mode);
        await()
            .atMost(Duration.ofSeconds(60))
            .untilAsserted(
                () ->
                    assertThat(api.objects(request))
                        .map(found -> found.string("id") + " " + found.map("values").get("hits"))
                        .containsExactly("2 2"));
        assertThat(api.objects(request).get(0).map("values"))
            .as("the values that were not sent again, with " + modes.get(mode))
            .isEqualTo(with(page, "hits", 2L));
      }
      SourceSite.awaitRead(api, 0);
      assertThat(sources.site.records("in.m0.public.page"))
          .anyMatch(record -> record.value() == null)
          .anyMatch(
              record ->
                  record.value() != null
                      && new String(record.value(), UTF_8)
                          .contains("__debezium_unavailable_value"));
      assertThings(api, "2000");
      Map<String, Set<String>> advice =
          sources.site.records("rejected").stream()
              .collect(
                  Collectors.groupingBy(
                      record -> TopicReader.header(record, "livefetch-store"),
                      Collectors.mapping(
                          record ->
                              TopicReader.header(record, "livefetch-error")
                                  .replaceAll(
                                      ".*?([a-z]+\\.[a-z.]*(mode|operations)=\\w+).*", "$1"),
                          Collectors.toSet())));
      assertThat(advice.get("m0")).containsExactly("skipped.operations=t");
      assertThat(advice.get("m" + MODES.size())).contains("decimal.handling.mode=string");
      assertThat(advice.get("m" + (MODES.size() + 1))).contains("time.precision.mode=isostring");
    }
  }

  private static void assertThings(Api api, String id) {
    for (int mode = 0; mode < MODES.size(); mode++) {
      Api.Reply thing = api.get("/v1/objects/Thing/" + id + "?store=m" + mode);
      assertThat(thing.status())
          .as("%s: %s", MODES.get(mode), api.get("/v1/rejections?store=m" + mode).body())
          .isEqualTo(200);
      // Without its schema, the text of a time of day is just text.
      String expected =
          MODES.get(mode).matches(".*isostring.*false")
              ? THING.replace("10:30:00.5", "10:30:00.5Z")
              : THING;
      assertThat(thing.json().map("values"))
          .as(MODES.get(mode))
          .usingRecursiveComparison()
          .withComparatorForType(BigDecimal::compareTo, BigDecimal.class)
          .isEqualTo(JsonInput.parse(expected));
    }
  }

  private static Map<String, String> settings(String mode) {
    String[] parts = mode.split(" ", -1);
    return Map.of(
        "decimal.handling.mode",
        parts[0],
        "time.precision.mode",
        parts[1],
        "binary.handling.mode",
        parts[2],
        "key.converter.schemas.enable",
        parts[3],
        "value.converter.schemas.enable",
        parts[3],
        "value.converter.replace.null.with.default",
        "false",
        "skipped.operations",
        "none");
  }
}
