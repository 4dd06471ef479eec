package dev.livefetch.internal.source;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What the real engine writes in each mode is in {@code DebeziumFormsTest}. These are the rest. */
class RowSourceTest {
  private static final String MODEL =
      """
      entities:
        User:
          attributes: {name: {type: string, default: nobody}}
        Order:
          attributes:
            createdAt: {type: timestamp, optional: true}
            day: {type: date, optional: true}
            total: {type: decimal, optional: true}
            note: {type: string, optional: true}
            paid: {type: boolean, optional: true}
            seal: {type: binary, optional: true}
          relationships:
            buyer: {to: User, optional: true}
      sources:
        users: {topic: users, format: debezium, entity: User}
        orders: {topic: orders, format: debezium, entity: Order, columns: {placed_at: createdAt, NOTE: null, remark: note}}
        joined: {topic: joined, format: debezium, entity: Order, columns: {tenant/buyer_id: buyer}}
        tenants: {topic: tenants, format: debezium, entity: User, store: {$from: /tenant}}
      """;

  private final Changes records = new Changes();
  private final Engine engine = new MemoryEngine(MODEL);

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void columnsFindTheirPropertiesAndTheRestAreLeftOut() {
    engine.send(records.row("users", 7, "name", null));
    engine.send(
        records.row(
            "orders",
            1,
            "buyer",
            "Ada",
            "Buyer_ID",
            7,
            "created_at",
            "2001-01-01",
            "placed_at",
            "2024-03-31T10:00:00Z",
            "note",
            "no",
            "remark",
            "yes",
            "PAID",
            1,
            "version",
            9,
            "other",
            1));

    assertThat(engine.valuesOf("User", "7")).containsEntry("name", "nobody");
    assertThat(engine.valuesOf("Order", "1"))
        .containsEntry("buyer", "7")
        .containsEntry("createdAt", "2024-03-31T10:00:00Z")
        .containsEntry("note", "yes")
        .containsEntry("paid", true);
  }

  @Test
  void theKeyIsTheId() {
    Map<String, Object> created = Changes.event("r", null, map("name", "x"));
    String decimalKey =
        """
        {"schema":{"type":"struct","fields":[{"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"1"},"field":"n"}]},"payload":{"n":"ZA=="}}""";

    List<Fields> results =
        engine.sendBatch(
            Stream.of(
                    map("a", "x/y%", "b", 2, "c", "p/q"),
                    map("id", "a/b"),
                    "42",
                    "plain",
                    "\"quoted\"",
                    decimalKey)
                .map(key -> records.of("users", key, created))
                .toList());

    assertThat(results)
        .map(result -> result.objects("results").get(0).string("id"))
        .containsExactly("x%2Fy%25/2/p/q", "a/b", "42", "plain", "quoted", "10");
  }

  @Test
  void aForeignKeyOfSeveralColumnsIsJoinedAsItsKeyIs() {
    Map<String, Object> key = map("tenant", "a/b", "id", 1);
    engine.send(records.of("users", key, Changes.event("c", null, key)));

    engine.sendBatch(
        List.of(
            records.row("joined", 1, "buyer_id", 1, "tenant", "a/b"),
            records.row("joined", 2, "buyer_id", null, "tenant", "a/b")));

    assertThat(Json.values(engine.objects(map("entity", "Order")), "buyer"))
        .containsExactly("a%2Fb/1", null);
  }

  @Test
  void tombstonesArePassedOverAndDeletingWhatIsMissingChangesNothing() {
    List<Fields> results =
        engine.sendBatch(
            List.of(
                records.row("users", 1),
                records.deleted("users", 1),
                records.of("users", map("id", 1), null),
                records.of("users", map("id", 1), "{\"schema\":null,\"payload\":null}"),
                records.deleted("users", 1)));

    assertThat(results)
        .map(result -> Json.outcome(result) + " " + result.count("seq"))
        .containsExactly("applied 1", "applied 2", "applied 2");
  }

  @Test
  void aSchemaThatChangesIsReadAgain() {
    IntFunction<Engine.Read> withScale =
        scale ->
            records.of(
                "orders",
                map("id", scale),
                """
        {"schema":{"type":"struct","fields":[{"type":"struct","field":"after","fields":[\
        {"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"%d"},"field":"total"}]}]},\
        "payload":{"op":"c","after":{"total":"BNI="}}}"""
                    .formatted(scale));

    engine.sendBatch(IntStream.of(2, 2, 3, 1, 1).mapToObj(withScale).toList());

    assertThat(Json.values(engine.objects(map("entity", "Order")), "total"))
        .map(String::valueOf)
        .containsExactly("123.4", "12.34", "1.234");
  }

  @Test
  void aRowFollowsItsStore() {
    Map<String, Object> inA = map("id", 1, "tenant", "a", "name", "Ada");
    Map<String, Object> inB = with(inA, "tenant", "b");
    engine.sendBatch(
        List.of(
            records.of("tenants", map("id", 1), Changes.event("c", null, inA)),
            records.of("tenants", map("id", 1), Changes.event("u", inA, inB)),
            records.of(
                "tenants",
                map("tenant", 0, "id", 2),
                Changes.event("c", null, map("tenant", 0, "id", 2)))));
    assertThat(Stream.of("a", "b", "0").map(this::usersIn))
        .containsExactly(List.of(), List.of("1"), List.of("0/2"));

    engine.sendBatch(
        List.of(
            records.of("tenants", map("id", 1), Changes.event("d", inB, null)),
            records.of("tenants", map("tenant", 0, "id", 2), Changes.event("d", null, null))));
    assertThat(Stream.of("b", "0").map(this::usersIn)).containsOnly(List.of());
  }

  @ParameterizedTest
  @MethodSource
  void whatCannotBeReadNamesTheWayOut(String source, Object key, Object value, String advice) {
    assertThat(engine.send(records.of(source, key, value)).object("error").string("message"))
        .contains(advice);
  }

  static Stream<Arguments> whatCannotBeReadNamesTheWayOut() {
    Map<String, Object> key = map("id", 1);
    BiFunction<String, Object, Object> with =
        (column, value) -> Changes.event("c", null, map(column, value));
    return Stream.of(
        Arguments.of("orders", key, with.apply("total", "BNI="), "decimal.handling.mode=string"),
        Arguments.of(
            "orders",
            key,
            with.apply("placed_at", 1711879200123456L),
            "time.precision.mode=isostring"),
        Arguments.of(
            "orders",
            key,
            with.apply("day", 1711879200123L),
            "value.converter.schemas.enable=true"),
        Arguments.of(
            "orders",
            key,
            with.apply("remark", 37800500000L),
            "value.converter.schemas.enable=true"),
        Arguments.of("orders", key, with.apply("seal", "deadbeef"), "binary.handling.mode=bytes"),
        Arguments.of(
            "orders",
            key,
            with.apply("total", map("scale", 1L << 40, "value", "BNI=")),
            "out of range"),
        Arguments.of(
            "orders",
            key,
            with.apply("day", map("year", 2024, "month", 13, "day", 1)),
            "out of range"),
        Arguments.of("orders", null, Changes.event("t", null, null), "skipped.operations=t"),
        Arguments.of("orders", null, with.apply("total", 1), "message.key.columns"),
        Arguments.of("orders", "Struct{id=1}", with.apply("total", 1), "key.converter"),
        Arguments.of(
            "orders", new byte[] {0, 0, 0, 0, 1, 2}, with.apply("total", 1), "key.converter"),
        Arguments.of(
            "orders", key, new byte[] {0, 0, 0, 0, 2, 0, 2, 2, (byte) 0xa4}, "Avro or Protobuf"),
        Arguments.of("orders", key, new byte[] {8, 1, 18, 3, 'A', 'd', 'a'}, "value.converter"),
        Arguments.of("orders", key, map("id", 1, "total", 2), "ExtractNewRecordState"),
        Arguments.of(
            "tenants",
            key,
            Changes.event("d", map("id", 1, "tenant", 0, "name", ""), null),
            "REPLICA IDENTITY FULL"),
        Arguments.of(
            "tenants",
            key,
            Changes.event("d", map("id", 1, "tenant", null), null),
            "REPLICA IDENTITY FULL"),
        Arguments.of("tenants", key, with.apply("name", "Ada"), "no value at \"/tenant\""));
  }

  private List<String> usersIn(String store) {
    return Json.ids(engine.objects(map("entity", "User", "store", store)));
  }
}
