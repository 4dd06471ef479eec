package dev.livefetch.bench.peers;

import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;

/**
 * Flink SQL, with exactly-once sinks and its state on the heap. It drops repeated ids, and emits
 * results, changes of points, and the top 100 with their ranks. It keeps no log and no sectioned
 * view, and does not answer a repeat.
 */
public final class FlinkJob {
  private FlinkJob() {}

  public static void main(String[] arguments) throws Exception {
    Peer peer = Peer.of(arguments);
    Configuration settings =
        Configuration.fromMap(
            Map.of(
                "parallelism.default", "1",
                "pipeline.object-reuse", "true",
                "restart-strategy.type", "none",
                "state.backend.type", "hashmap",
                "execution.checkpointing.interval", "10s",
                "execution.checkpointing.dir", peer.folder().toUri().toString(),
                // It is paused while the other contenders have their turns.
                "heartbeat.timeout", "1h",
                "rest.bind-address", "127.0.0.1"));
    TableEnvironment tables =
        TableEnvironment.create(
            EnvironmentSettings.newInstance().withConfiguration(settings).build());
    List.of(
            """
            CREATE TABLE mutations (
              id STRING, ops ARRAY<ROW<op STRING, id STRING, `values` ROW<points BIGINT>>>,
              arrived AS PROCTIME())
            WITH ('connector' = 'kafka', 'format' = 'json', 'topic' = '%s',
              'scan.startup.mode' = 'earliest-offset',
              'properties.bootstrap.servers' = '%s',
              'properties.isolation.level' = 'read_committed',
              'properties.max.poll.records' = '10000',
              'properties.max.partition.fetch.bytes' = '4194304')
            """
                .formatted(peer.topic("mutations"), peer.kafka()),
            "CREATE TABLE results (id STRING, status STRING, duplicate BOOLEAN)"
                + sink(peer, "results", "'connector' = 'kafka', 'key.fields' = 'id'"),
            """
            CREATE TABLE objects (player STRING, type STRING, mutation STRING,
              `object` ROW<id STRING, `values` ROW<points BIGINT>>)
            """
                + sink(
                    peer,
                    "objects.Player",
                    "'connector' = 'kafka', 'key.fields' = 'player', 'value.fields-include' = 'EXCEPT_KEY'"),
            """
            CREATE TABLE top_ranks (place BIGINT, id STRING, points BIGINT,
              PRIMARY KEY (place) NOT ENFORCED)
            """
                + sink(peer, "top-ranks", "'connector' = 'upsert-kafka'"),
            """
            CREATE VIEW fresh AS
            SELECT id AS mutation, ops[1].op AS op, ops[1].id AS player,
              ops[1].`values`.points AS points, arrived
            FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY arrived) AS n FROM mutations)
            WHERE n = 1
            """,
            """
            CREATE VIEW players AS
            SELECT player, points
            FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY player ORDER BY arrived DESC) AS n FROM fresh)
            WHERE n = 1
            """)
        .forEach(tables::executeSql);
    tables
        .createStatementSet()
        .addInsertSql("INSERT INTO results SELECT mutation, 'applied', FALSE FROM fresh")
        .addInsertSql(
            "INSERT INTO objects SELECT player, op, mutation, ROW(player, ROW(points)) FROM fresh")
        .addInsertSql(
            """
            INSERT INTO top_ranks
            SELECT place, player, points
            FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY points DESC, player) AS place FROM players)
            WHERE place <= 100
            """)
        .execute()
        .await();
  }

  private static String sink(Peer peer, String topic, String connector) {
    StringJoiner options = new StringJoiner(", ", " WITH (", ")").add(connector);
    peer.producerSettings()
        .forEach((name, value) -> options.add("'properties.%s' = '%s'".formatted(name, value)));
    return options
        .add(
            """
            'topic' = '%1$s', 'key.format' = 'json', 'value.format' = 'json',
            'sink.delivery-guarantee' = 'exactly-once', 'sink.transactional-id-prefix' = '%1$s',
            'properties.transaction.timeout.ms' = '900000'
            """
                .formatted(peer.topic(topic)))
        .toString();
  }
}
