package dev.livefetch.bench;

import dev.livefetch.bench.Players.Write;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** How writes reach livefetch: as mutations, or as the records of a source, one for each write. */
enum Feed {
  MUTATIONS(""),
  EVENTS(
      """
      format: json
      when: {/type: Scored}
      mutation:
        store: {$from: /league}
        ops:
          - op: upsert
            entity: Player
            id: {$from: /player/id}
            values: {name: {$from: /player/name}, team: {$from: /player/team}, points: {$from: /points}}
      """),
  CHANGES("format: debezium\nentity: Player\nstore: s0\n"),
  CHANGES_WITH_SCHEMA(CHANGES.source);

  static final String SOURCE = "players";

  private static final String KEY_SCHEMA = struct("erp.public.player.Key", "id string");

  /** With the fields that Debezium's connector for PostgreSQL writes. */
  private static final String VALUE_SCHEMA =
      "{\"type\":\"struct\",\"fields\":["
          + String.join(
              ",",
              field(
                  "before",
                  struct(
                      "erp.public.player.Value", "id string,name string,team string,points int32")),
              field(
                  "after",
                  struct(
                      "erp.public.player.Value", "id string,name string,team string,points int32")),
              field(
                  "source",
                  struct(
                      "io.debezium.connector.postgresql.Source",
                      "version string,connector string,name string,ts_ms int64,snapshot string,db string,sequence string,ts_us int64,ts_ns int64,schema string,table string,txId int64,lsn int64,xmin int64,origin string,origin_lsn int64")),
              field(
                  "transaction",
                  struct("event.block", "id string,total_order int64,data_collection_order int64")),
              fields("op string,ts_ms int64,ts_us int64,ts_ns int64"))
          + "],\"optional\":false,\"name\":\"erp.public.player.Envelope\",\"version\":2}";

  private final String source;

  Feed(String source) {
    this.source = source;
  }

  /** Without the deployment's prefix. */
  String topic() {
    return this == MUTATIONS ? "mutations" : SOURCE;
  }

  /** The end of the model of the deployment with that name. */
  String sources(String name) {
    return this == MUTATIONS
        ? ""
        : "sources:\n  "
            + SOURCE
            + ":\n"
            + ("topic: " + name + "." + topic() + "\n" + source).indent(4);
  }

  /** The same write as a source's record, which gets that mutation id. */
  Write asRecord(Write write, String mutation) {
    Players.Player player = write.player();
    String columns =
        "\"id\":\""
            + player.id
            + "\",\"name\":\""
            + player.name()
            + "\",\"team\":\""
            + player.team
            + "\"";
    String key = "{\"id\":\"" + player.id + "\"}";
    ContenderTopics.Input input =
        switch (this) {
          case MUTATIONS -> write.input();
          case EVENTS ->
              new ContenderTopics.Input(
                  player.id,
                  0,
                  "{\"type\":\"Scored\",\"league\":\""
                      + player.store
                      + "\",\"player\":{"
                      + columns
                      + "},\"points\":"
                      + write.points()
                      + ",\"event\":\""
                      + write.mutation()
                      + "\"}");
          case CHANGES -> new ContenderTopics.Input(key, 0, change(columns, write));
          case CHANGES_WITH_SCHEMA ->
              new ContenderTopics.Input(
                  described(KEY_SCHEMA, key), 0, described(VALUE_SCHEMA, change(columns, write)));
        };
    return new Write(mutation, player, write.points(), input);
  }

  private static String change(String columns, Write write) {
    long nanos = 1_800_000_000_000_000_000L + (write.mutation().hashCode() & 0xfffffffL) * 1009;
    long lsn = nanos % 4_000_000_000L;
    String times =
        "\"ts_ms\":" + nanos / 1_000_000 + ",\"ts_us\":" + nanos / 1000 + ",\"ts_ns\":" + nanos;
    return "{\"before\":null,\"after\":{"
        + columns
        + ",\"points\":"
        + write.points()
        + "},\"source\":{\"version\":\"3.7.1.Final\",\"connector\":\"postgresql\",\"name\":\"erp\","
        + times
        + ",\"snapshot\":\"false\",\"db\":\"postgres\",\"sequence\":\"[null,\\\""
        + lsn
        + "\\\"]\",\"schema\":\"public\",\"table\":\"player\",\"txId\":"
        + lsn / 300
        + ",\"lsn\":"
        + lsn
        + ",\"xmin\":null,\"origin\":null,\"origin_lsn\":null},\"transaction\":null,\"op\":\"u\","
        + times
        + "}";
  }

  private static String described(String schema, String payload) {
    return "{\"schema\":" + schema + ",\"payload\":" + payload + "}";
  }

  /** Takes each field's name and type. */
  private static String struct(String name, String fields) {
    return "{\"type\":\"struct\",\"fields\":["
        + fields(fields)
        + "],\"optional\":true,\"name\":\""
        + name
        + "\"}";
  }

  private static String fields(String fields) {
    return Stream.of(fields.split(","))
        .map(
            field ->
                field(
                    field.substring(0, field.indexOf(' ')),
                    "{\"type\":\""
                        + field.substring(field.indexOf(' ') + 1)
                        + "\",\"optional\":false}"))
        .collect(Collectors.joining(","));
  }

  private static String field(String name, String schema) {
    return schema.substring(0, schema.length() - 1) + ",\"field\":\"" + name + "\"}";
  }
}
