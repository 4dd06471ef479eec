package dev.livefetch.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** One contender's topics. It feeds the input, and reads the output as {@code read_committed}. */
final class ContenderTopics implements AutoCloseable {
  private static final long TIMEOUT_NANOS = TimeUnit.MINUTES.toNanos(3);

  record Input(String key, int partition, String json) {}

  record Output(byte[] value, long arrivedNanos) {}

  private final BenchServers servers;
  private final String name;
  private final String input;
  private final List<String> outputs;
  private final List<TopicPartition> partitions = new ArrayList<>();
  private final Consumer<String, byte[]> consumer;
  private Map<String, List<Output>> received = new HashMap<>();

  /** The first of the output topics gets exactly one record for each mutation. */
  ContenderTopics(
      BenchServers servers, String name, Feed feed, List<String> outputs, int partitionCount)
      throws ExecutionException, InterruptedException {
    this.servers = servers;
    this.name = name;
    this.input = topic(feed.topic());
    this.outputs = outputs;
    servers.createTopics(
        Stream.concat(Stream.of(feed.topic()), outputs.stream()).map(this::topic).toList(),
        partitionCount);
    outputs.forEach(
        output ->
            IntStream.range(0, partitionCount)
                .forEach(i -> partitions.add(new TopicPartition(topic(output), i))));
    consumer =
        new KafkaConsumer<>(
            Map.of(
                "bootstrap.servers",
                servers.kafka(),
                "isolation.level",
                "read_committed",
                "auto.offset.reset",
                "earliest",
                "max.poll.records",
                10_000,
                "fetch.max.wait.ms",
                100),
            new StringDeserializer(),
            new ByteArrayDeserializer());
    consumer.assign(partitions);
  }

  /**
   * Gives the mutation id of each record that a source's topic of one partition gets next, by its
   * number from 0.
   */
  IntFunction<String> nextSourceIds() throws ExecutionException, InterruptedException {
    TopicPartition partition = new TopicPartition(input, 0);
    long end = requireNonNull(ends(List.of(partition)).get(partition));
    String topicId =
        requireNonNull(
                servers.admin().describeTopics(List.of(input)).allTopicNames().get().get(input))
            .topicId()
            .toString();
    return number -> Feed.SOURCE + "." + topicId + "-0-" + (end + number);
  }

  List<String> outputTopics() {
    return outputs.stream().map(this::topic).toList();
  }

  /**
   * The input is produced in one transaction, and the clock starts at its commit. So the contender
   * meets a whole backlog, and does not share the cores with the producer. The clock stops when the
   * first output topic has grown by a record for each input. Only then is the output read, so
   * neither the reader nor the wait for a last commit counts.
   */
  Round timeBacklog(List<Input> inputs, Contender contender, Runnable atStart) throws Exception {
    try (Producer<String, String> producer =
        producer(
            Map.of(
                "transactional.id", name + "-input", "batch.size", 256 << 10, "linger.ms", 50))) {
      producer.initTransactions();
      producer.beginTransaction();
      inputs.forEach(input -> send(producer, input));
      producer.flush();
      long written = writtenAnswers();
      Map<String, Long> before = cpuNanos(contender);
      long started = System.nanoTime();
      atStart.run();
      producer.commitTransaction();
      while (writtenAnswers() - written < inputs.size()) {
        requireAlive(started, contender);
        Thread.sleep(20);
      }
      double seconds = (System.nanoTime() - started) / 1e9;
      Map<String, Double> cpu = new TreeMap<>();
      cpuNanos(contender)
          .forEach(
              (part, nanos) ->
                  cpu.put(part, (nanos - before.getOrDefault(part, 0L)) / 1e3 / inputs.size()));

      read(inputs.size(), contender);
      return new Round(inputs.size() / seconds, started, cpu);
    }
  }

  /** Sends one input each millisecond, and returns when the first was due. */
  long sendAtFixedRate(List<Input> inputs, Contender contender) throws Exception {
    try (Producer<String, String> producer = producer(Map.of("linger.ms", 0))) {
      producer.partitionsFor(this.input);
      long started = System.nanoTime();
      CompletableFuture<?> sending =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; i < inputs.size(); i++) {
                  long due = started + i * 1_000_000L;
                  while (System.nanoTime() < due) {
                    LockSupport.parkNanos(due - System.nanoTime());
                  }
                  send(producer, inputs.get(i));
                }
              });
      read(inputs.size(), contender);
      sending.join();
      return started;
    }
  }

  /** What has arrived since the last call, by the topic's name without its prefix. */
  Map<String, List<Output>> take() {
    Map<String, List<Output>> taken = new HashMap<>();
    outputs.forEach(output -> taken.put(output, received.getOrDefault(topic(output), List.of())));
    received = new HashMap<>();
    return taken;
  }

  @Override
  public void close() throws ExecutionException, InterruptedException {
    consumer.close();
    servers.forget(name);
  }

  /** Reads until every mutation is answered, and then to the end of all that has been written. */
  void read(int count, Contender contender) throws Exception {
    long started = System.nanoTime();
    while (received.getOrDefault(topic(outputs.get(0)), List.of()).size() < count) {
      poll(started, contender);
    }
    Map<TopicPartition, Long> ends = ends(partitions);
    while (ends.entrySet().stream()
        .anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
      poll(started, contender);
    }
  }

  /** Counts the mark that ends a transaction too, which is one in thousands. */
  private long writtenAnswers() throws ExecutionException, InterruptedException {
    return ends(partitions.subList(0, partitions.size() / outputs.size())).values().stream()
        .mapToLong(end -> end)
        .sum();
  }

  private Map<TopicPartition, Long> ends(List<TopicPartition> some)
      throws ExecutionException, InterruptedException {
    return servers
        .admin()
        .listOffsets(
            some.stream()
                .collect(
                    Collectors.toMap(partition -> partition, partition -> OffsetSpec.latest())))
        .all()
        .get()
        .entrySet()
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, end -> end.getValue().offset()));
  }

  private void requireAlive(long startedNanos, Contender contender) throws IOException {
    if (!contender.process().isAlive() || System.nanoTime() - startedNanos > TIMEOUT_NANOS) {
      throw new IllegalStateException(
          name + " did not answer every mutation. Its log:\n" + contender.log());
    }
  }

  private void poll(long startedNanos, Contender contender) throws IOException {
    requireAlive(startedNanos, contender);

    ConsumerRecords<String, byte[]> records = consumer.poll(Duration.ofMillis(20));
    long now = System.nanoTime();
    for (TopicPartition partition : records.partitions()) {
      List<Output> list = received.computeIfAbsent(partition.topic(), unused -> new ArrayList<>());
      records.records(partition).forEach(record -> list.add(new Output(record.value(), now)));
    }
  }

  private Producer<String, String> producer(Map<String, Object> settings) {
    Map<String, Object> all = new HashMap<>(settings);
    all.put("bootstrap.servers", servers.kafka());
    return new KafkaProducer<>(all, new StringSerializer(), new StringSerializer());
  }

  @SuppressWarnings(
      "FutureReturnValueIgnored") // A lost input is never answered, which fails the run.
  private void send(Producer<String, String> producer, Input input) {
    producer.send(new ProducerRecord<>(this.input, input.partition(), input.key(), input.json()));
  }

  private String topic(String suffix) {
    return name + "." + suffix;
  }

  private Map<String, Long> cpuNanos(Contender contender) throws IOException {
    return Map.of(
        "contender",
        CpuTime.nanosOf(contender.process()),
        "postgres",
        servers.postgresCpuNanos(),
        "kafka",
        CpuTime.nanosOf(ProcessHandle.current()));
  }
}
