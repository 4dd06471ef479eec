package dev.livefetch.mutating;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Json;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Odd records on the real topic. Each test has a store of its own in one running service. */
class InputTest {
  private static final String TRACE = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

  private static Site site;
  private static Api api;
  private static TopicReader results;

  @BeforeAll
  static void start() {
    site =
        new Site(
            """
        entities:
          Note:
            attributes:
              text: {type: string, optional: true}
              code: {type: string, optional: true}
              count: {type: integer, optional: true}
              amount: {type: decimal, optional: true}
            unique: [[code]]
        views:
          first: {entity: Note, sort: [text], limit: 2}
          all: {entity: Note, sectionBy: count}
        """);
    api = site.start();
    results = site.reader("results");
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void aBadRecordIsRejectedAloneAndKeptWithItsOrigin() {
    assertThat(
            outcomes(Arrays.asList(insert("Note", "g1"), "not json", null, insert("Note", "g2"))))
        .containsExactly("applied", "malformed", "malformed", "applied");
    assertThat(site.records("rejected"))
        .filteredOn(record -> Arrays.equals(record.value(), bytes("not json")))
        .singleElement()
        .satisfies(
            record -> {
              assertThat(
                      Fields.parse(TopicReader.header(record, "livefetch-error")).string("message"))
                  .startsWith("not valid JSON at line 1");
              assertThat(
                      site.records("mutations")
                          .get(
                              Integer.parseInt(
                                  TopicReader.header(record, "livefetch-origin-offset")))
                          .value())
                  .isEqualTo(record.value());
            });
  }

  @ParameterizedTest
  @ValueSource(strings = {"\\u0000", "\\ud83d"})
  void textThatPostgresCannotHoldIsRejectedWhereverItIs(String flaw) {
    String template =
        "{\"id\": \"%s\", \"store\": \"%s\", \"meta\": \"%s\", \"ops\": [{\"op\": \"upsert\", \"entity\": \"Note\", \"id\": \"%s\", \"values\": {\"%s\": \"%s\"}}]}";
    List<String> records =
        IntStream.rangeClosed(0, 6)
            .mapToObj(
                place -> {
                  Object[] parts = {
                    UUID.randomUUID().toString(), "flaws", "m", "n", "text", "t", ""
                  };
                  parts[place] += flaw;
                  return template.formatted(Arrays.copyOf(parts, 6));
                })
            .toList();
    assertThat(outcomes(records))
        .containsExactly(
            "invalid-value",
            "invalid-value",
            "invalid-value",
            "invalid-value",
            "malformed",
            "invalid-value",
            "applied");
  }

  @Test
  void headersThatAreNotNeededOrNotReadableAreIgnored() {
    byte[] flawed = {0, (byte) 0xed, (byte) 0xa0, (byte) 0xbd};
    List<Header> headers =
        Stream.of("traceparent", "livefetch-correlation", "livefetch-origin", "other\0")
            .<Header>map(name -> new RecordHeader(name, flawed))
            .toList();
    site.send(
        List.of(
            new ProducerRecord<>(
                site.name() + ".mutations", 0, flawed, bytes(insert("Note", "headers")), headers)));
    assertThat(next(1)).map(Json::outcome).containsExactly("applied");
  }

  @Test
  void everyOutputCarriesCloudEventsHeadersAndTheTrace() {
    site.send(
        List.of(
            new ProducerRecord<>(
                site.name() + ".mutations",
                0,
                bytes("another-store"),
                bytes(with(insert("Note", "n"), "store", "traced")),
                List.of(new RecordHeader("traceparent", bytes(TRACE))))));
    assertThat(next(1).get(0).get("store")).isEqualTo("traced");
    List<ConsumerRecord<byte[], byte[]>> traced =
        Stream.of("results", "objects.Note", "views.first", "views.all")
            .flatMap(topic -> site.records(topic).stream())
            .filter(record -> TRACE.equals(TopicReader.header(record, "traceparent")))
            .toList();
    assertThat(traced)
        .map(record -> TopicReader.header(record, "ce_type"))
        .containsExactly(
            "dev.livefetch.result",
            "dev.livefetch.object",
            "dev.livefetch.changes",
            "dev.livefetch.changes");
    assertThat(traced)
        .allSatisfy(
            record -> assertThat(TopicReader.header(record, "ce_specversion")).isEqualTo("1.0"))
        .map(record -> TopicReader.header(record, "ce_id"))
        .doesNotHaveDuplicates();
  }

  @Test
  void aLongIdIsRefusedAndALongSortedValueIsStored() {
    Random random = new Random(1);
    Supplier<String> noise =
        () ->
            random
                .ints(4000, '!', '~')
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    String shared = noise.get();
    assertThat(
            outcomes(
                Stream.of(
                        insert("Note", noise.get()),
                        insert("Note", "unique", "code", noise.get()),
                        insert("Note", "c", "text", shared + "c"),
                        insert("Note", "b", "text", shared + "b"),
                        insert("Note", "a", "text", shared + "a"))
                    .map(operation -> with(operation, "store", "long"))
                    .toList()))
        .containsExactly("too-large", "too-large", "applied", "applied", "applied");
    assertThat(
            ids(
                api.get("/v1/views/first?store=long")
                    .ok()
                    .objects("sections")
                    .get(0)
                    .objects("objects")))
        .containsExactly("a", "b");
    assertThat(site.assertCurrent(api, "first")).isPositive();
  }

  @Test
  void numbersAreExactEverywhere() {
    outcomes(
        List.of(
            with(
                insert(
                    "Note",
                    "n",
                    "count",
                    9007199254740993L,
                    "amount",
                    new BigDecimal("0.12345678901234567890")),
                "store",
                "exact")));
    Stream<String> topics =
        Stream.of("objects.Note", "views.first")
            .map(
                topic ->
                    site.records(topic).stream()
                        .filter(record -> TopicReader.key(record).startsWith("exact"))
                        .map(record -> new String(record.value(), UTF_8))
                        .collect(joining()));
    Stream<String> routes =
        Stream.of(
                api.call("POST", "/v1/fetch?store=exact", map("entity", "Note")),
                api.get("/v1/objects/Note/n?store=exact"),
                api.get("/v1/objects/Note/n/history?store=exact"),
                api.get("/v1/views/all?store=exact"))
            .map(Api.Reply::body);
    assertThat(Stream.concat(topics, routes))
        .allSatisfy(
            text ->
                assertThat(text)
                    .contains("\"count\":9007199254740993,\"amount\":0.12345678901234567890"));
  }

  @Test
  void theRejectionOfARecordJustUnderTheLimitFitsInARecord() {
    byte[] noise = new byte[(1 << 20) - 100];
    new Random(2).nextBytes(noise);
    assertThat(outcomes(List.of(noise, insert("Note", "after-noise"))))
        .containsExactly("malformed", "applied");
    assertThat(site.records("rejected"))
        .filteredOn(
            record ->
                Integer.toString(noise.length)
                    .equals(TopicReader.header(record, "livefetch-cut-from")))
        .singleElement()
        .satisfies(
            record -> assertThat(Arrays.mismatch(record.value(), noise)).isEqualTo(1_000_000));
  }

  @Test
  void framingAroundAMutationIsAccepted() {
    Function<String, String> note = id -> JsonOutput.text(insert("Note", id));
    Map<String, Object> event =
        map("specversion", "1.0", "id", "1", "source", "/shop", "type", "mutation");
    assertThat(
            outcomes(
                List.of(
                    "\0\0\0\0\7" + note.apply("registry"),
                    "\ufeff" + note.apply("mark"),
                    with(event, "data", ops(insert("Note", "structured"))),
                    with(
                        event,
                        "data_base64",
                        Base64.getEncoder().encodeToString(bytes(note.apply("base64")))))))
        .containsOnly("applied");
  }

  @Test
  void oneIdIsAppliedOnceInOneBatchInTwoAndAcrossARestart() {
    Map<String, Object> count =
        map(
            "id",
            "once",
            "store",
            "retried",
            "ops",
            List.of(op("upsert", "Note", "id", "n", "add", map("count", 1))));
    site.produce(List.of(count, count));
    List<Fields> all = new ArrayList<>(next(2));
    site.produce(List.of(count));
    all.addAll(next(1));
    site.stop();
    api = site.start();
    site.produce(List.of(count));
    all.addAll(next(1));
    assertThat(all)
        .map(result -> result.get("seq") + " " + result.get("duplicate"))
        .containsExactly("1 false", "1 true", "1 true", "1 true");
    assertThat(api.get("/v1/objects/Note/n?store=retried").ok().map("values"))
        .containsEntry("count", 1L);
  }

  @Test
  void deletingFiftyThousandRowsIsOneVersionInSeveralParts() {
    outcomes(
        IntStream.range(0, 10)
            .mapToObj(
                chunk ->
                    with(
                        ops(
                            IntStream.range(0, 5000)
                                .mapToObj(n -> insert("Note", chunk + "-" + n, "count", n))
                                .toArray()),
                        "store",
                        "many"))
            .toList());
    assertThat(
            outcomes(
                List.of(
                    op("deleteWhere", "Note", "where", "count >= 0", "store", "many"),
                    with(insert("Note", "later"), "store", "many"))))
        .containsOnly("applied");
    assertThat(
            site.records("views.all").stream()
                .filter(record -> TopicReader.key(record).equals("many"))
                .map(record -> parse(record.value()))
                .filter(part -> part.count("seq") == 11)
                .map(part -> part.count("version")))
        .hasSizeGreaterThan(2)
        .containsOnly(11L);
    assertThat(site.followers("all", true).get("many").objects())
        .map(object -> object.get("id"))
        .containsExactly("later");
  }

  private static List<String> outcomes(List<?> records) {
    site.produce(records);
    return next(records.size()).stream().map(Json::outcome).toList();
  }

  private static List<Fields> next(int count) {
    List<Fields> read = new ArrayList<>();
    results.readUntil(() -> read.size() >= count, record -> read.add(parse(record.value())));
    return read;
  }
}
