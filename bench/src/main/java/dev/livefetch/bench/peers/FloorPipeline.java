package dev.livefetch.bench.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import net.jpountz.lz4.LZ4Factory;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.slf4j.LoggerFactory;

/**
 * The least I/O that livefetch's guarantees need, with no logic. One statement appends to a log
 * with no index, changes one column of the state, and saves the outbox and the position. One Kafka
 * transaction then publishes. It parses nothing, looks nothing up and keeps no view: ids are cut
 * from fixed places in the input and pasted into templates. Its three stages overlap.
 */
public final class FloorPipeline {
  private record Row(
      long seq,
      String mutation,
      String id,
      String points,
      String object,
      byte[] result,
      byte[] change,
      byte[] changeSet) {}

  private record Batch(String time, List<Row> rows) {}

  private static final String PREVIOUS = "{\"points\":123456}";

  private final Peer peer;
  private final BlockingQueue<Batch> filled = new ArrayBlockingQueue<>(1);
  private final BlockingQueue<Batch> stored = new ArrayBlockingQueue<>(4);

  private FloorPipeline(Peer peer) {
    this.peer = peer;
  }

  public static void main(String[] arguments) throws Exception {
    FloorPipeline pipeline = new FloorPipeline(Peer.of(arguments));
    CompletionService<Boolean> stages =
        new ExecutorCompletionService<>(Executors.newCachedThreadPool());
    List.<Callable<Boolean>>of(pipeline::read, pipeline::store, pipeline::publish)
        .forEach(stages::submit);
    try {
      stages.take().get();
    } catch (ExecutionException e) {
      LoggerFactory.getLogger(FloorPipeline.class).error("A stage failed", e);
    }
    System.exit(1);
  }

  private boolean read() throws InterruptedException {
    Consumer<byte[], byte[]> consumer = peer.mutations();
    long seq = 0;
    while (true) {
      ConsumerRecords<byte[], byte[]> records = consumer.poll(Duration.ofSeconds(1));
      Batch batch =
          new Batch(Instant.now().truncatedTo(ChronoUnit.MICROS).toString(), new ArrayList<>());
      for (ConsumerRecord<byte[], byte[]> record : records) {
        batch.rows().add(fill(++seq, batch.time(), new String(record.value(), UTF_8)));
      }
      if (!records.isEmpty()) {
        filled.put(batch);
      }
    }
  }

  private static Row fill(long seq, String time, String input) {
    String mutation = input.substring(7, 43);
    String id = input.substring(104, 140);
    String points = input.substring(input.lastIndexOf(':') + 1, input.length() - 4);
    String object =
        "{\"entity\":\"Player\",\"id\":\""
            + id
            + "\",\"version\":2,\"values\":{\"name\":\"Player 12345\",\"team\":\"Team 123\",\"points\":"
            + points
            + "}}";
    String cause =
        "\"seq\":" + seq + ",\"mutation\":\"" + mutation + "\",\"time\":\"" + time + "\"";
    return new Row(
        seq,
        mutation,
        id,
        points,
        object,
        ("{\"id\":\""
                + mutation
                + "\",\"store\":\"s0\",\"status\":\"applied\",\"seq\":"
                + seq
                + ",\"duplicate\":false,\"results\":"
                + results(id)
                + "}")
            .getBytes(UTF_8),
        ("{\"type\":\"update\",\"store\":\"s0\","
                + cause
                + ",\"object\":"
                + object
                + ",\"previous\":"
                + PREVIOUS
                + "}")
            .getBytes(UTF_8),
        ("{\"view\":\"by-team\",\"store\":\"s0\",\"variables\":{},\"epoch\":1,\"version\":"
                + seq
                + ","
                + cause
                + ",\"part\":1,\"parts\":1,\"count\":100000,\"sections\":[],\"changes\":[{\"type\":\"move\",\"id\":\""
                + id
                + "\",\"indexPath\":[123,123],\"newIndexPath\":[123,321],\"object\":"
                + object
                + "}]}")
            .getBytes(UTF_8));
  }

  private static String results(String id) {
    return "[{\"entity\":\"Player\",\"id\":\"" + id + "\",\"version\":2}]";
  }

  private boolean store() throws InterruptedException, SQLException {
    Handle handle = Jdbi.open(peer.jdbcUrl());
    handle
        .createScript(
            """
            CREATE SCHEMA floor;
            SET search_path = floor;
            SET enable_seqscan = off;
            SET jit = off;
            CREATE TABLE log (seq bigint, time timestamptz, mutation text, object text, previous text);
            CREATE TABLE outbox (seq bigint, records bytea);
            ALTER TABLE outbox ALTER COLUMN records SET STORAGE EXTERNAL;
            CREATE TABLE player (id text COLLATE "C" PRIMARY KEY, name text, team text, points bigint)
              WITH (fillfactor = 85);
            CREATE TABLE position AS SELECT CAST(0 AS bigint) AS seq;
            """)
        .execute();
    PreparedStatement write =
        handle
            .getConnection()
            .prepareStatement(
                """
                WITH moved AS (UPDATE position SET seq = ?),
                  queued AS (INSERT INTO outbox VALUES (?, ?)),
                  logged AS (
                    INSERT INTO log SELECT unnest(?), CAST(? AS timestamptz), unnest(?), unnest(?), ?)
                INSERT INTO player SELECT unnest(?), 'Player 12345', 'Team 123', unnest(?)
                ON CONFLICT (id) DO UPDATE SET points = excluded.points
                """);
    while (true) {
      Batch batch = filled.take();
      Map<String, Long> state = new TreeMap<>();
      ByteArrayOutputStream records = new ByteArrayOutputStream();
      for (Row row : batch.rows()) {
        state.put(row.id(), Long.parseLong(row.points()));
        List.of(row.result(), row.change(), row.changeSet()).forEach(records::writeBytes);
      }
      long seq = batch.rows().get(batch.rows().size() - 1).seq();
      Object[] values = {
        seq,
        seq,
        LZ4Factory.fastestInstance().fastCompressor().compress(records.toByteArray()),
        batch.rows().stream().mapToLong(Row::seq).toArray(),
        batch.time(),
        batch.rows().stream().map(Row::mutation).toArray(String[]::new),
        batch.rows().stream().map(Row::object).toArray(String[]::new),
        PREVIOUS,
        state.keySet().toArray(String[]::new),
        state.values().stream().mapToLong(Long::longValue).toArray()
      };
      for (int i = 0; i < values.length; i++) {
        write.setObject(i + 1, values[i]);
      }
      write.execute();
      stored.put(batch);
    }
  }

  private boolean publish() throws InterruptedException {
    Map<String, Object> settings = peer.producerSettings();
    settings.put("transactional.id", peer.name());
    Producer<byte[], byte[]> producer =
        new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    producer.initTransactions();
    List<String> topics =
        Stream.of("results", "objects.Player", "filled-changes").map(peer::topic).toList();
    String source = Uuid.randomUuid() + "-0-";
    while (true) {
      List<Batch> batches = new ArrayList<>(List.of(stored.take()));
      stored.drainTo(batches);
      producer.beginTransaction();
      for (Batch batch : batches) {
        List<Header> common =
            List.of(
                header("ce_specversion", "1.0"),
                header("ce_source", "/livefetch/livefetch"),
                header("ce_type", "dev.livefetch.object"),
                header("ce_time", batch.time()),
                header("content-type", "application/json"));
        for (Row row : batch.rows()) {
          send(
              producer,
              topics.get(0),
              row.mutation(),
              row.result(),
              common,
              source + row.seq() + "-0");
          send(
              producer,
              topics.get(1),
              "s0/" + row.id(),
              row.change(),
              common,
              source + row.seq() + "-1");
          send(producer, topics.get(2), "s0", row.changeSet(), common, source + row.seq() + "-2");
        }
      }
      producer.commitTransaction();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed send fails the commit.
  private static void send(
      Producer<byte[], byte[]> producer,
      String topic,
      String key,
      byte[] value,
      List<Header> common,
      String id) {
    ProducerRecord<byte[], byte[]> record =
        new ProducerRecord<>(topic, 0, key.getBytes(UTF_8), value, common);
    record.headers().add(header("ce_id", id));
    producer.send(record);
  }

  private static Header header(String name, String value) {
    return new RecordHeader(name, value.getBytes(UTF_8));
  }
}
