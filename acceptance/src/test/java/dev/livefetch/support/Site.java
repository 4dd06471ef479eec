package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.access.AllowedOrigins;
import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.deployment.Consent;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.kafka.TopicSettings;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.operation.Command;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Assumptions;

/**
 * One deployment on real servers: its services, in this process or their own, and its topics.
 * Closes all that it opened.
 */
public final class Site implements AutoCloseable {
  private final String name;
  private final String kafka;
  private final Path folder = Unchecked.get(() -> Files.createTempDirectory("livefetch-site"));
  private final Deque<AutoCloseable> opened = new ConcurrentLinkedDeque<>();
  private final Admin admin;
  private final Producer<byte[], byte[]> producer;
  private String jdbcUrl;
  private AutoCloseable service;

  public Site(String model) {
    this(Servers.newName(), model, Servers.kafka(), Servers.jdbcUrl());
  }

  /** Takes a model's text without its name. */
  public Site(String name, String model, String kafka, String jdbcUrl) {
    this.name = name;
    this.kafka = kafka;
    this.jdbcUrl = jdbcUrl;
    setModel(model);
    admin = Admin.create(Map.<String, Object>of("bootstrap.servers", kafka));
    producer =
        new KafkaProducer<>(
            Map.of(
                "bootstrap.servers",
                kafka,
                "max.request.size",
                4 << 20,
                "batch.size",
                200_000,
                "metadata.max.age.ms",
                500,
                "delivery.timeout.ms",
                600_000,
                "max.block.ms",
                600_000),
            new ByteArraySerializer(),
            new ByteArraySerializer());
    own(() -> EmbeddedPostgres.delete(folder));
    own(() -> admin.close(Duration.ZERO));
    own(() -> producer.close(Duration.ZERO));
  }

  public String name() {
    return name;
  }

  public String kafka() {
    return kafka;
  }

  public Admin admin() {
    return admin;
  }

  public Path file(String file, String content) {
    return Unchecked.get(() -> Files.writeString(folder.resolve(file), content));
  }

  public Path modelFile() {
    return folder.resolve("model.yaml");
  }

  public void setModel(String model) {
    file("model.yaml", "name: " + name + "\n" + model);
  }

  public void setJdbcUrl(String url) {
    jdbcUrl = url;
  }

  public Deployment deployment() {
    Model model =
        Unchecked.get(() -> ModelFiles.loadToDeploy(modelFile(), Limits.DEFAULT, warning -> {}));
    return new Deployment(new Database(jdbcUrl, model, Limits.DEFAULT));
  }

  /** Services that start from now on reach the shared PostgreSQL through it. */
  public PostgresProxy proxyPostgres() {
    PostgresProxy proxy = own(new PostgresProxy(Servers.postgresPort()));
    setJdbcUrl(proxy.jdbcUrl());
    return proxy;
  }

  /** Opens a connection in the deployment's schema, which the caller closes. */
  public Handle connect() {
    return deployment().database().open(Database.Use.MAINTENANCE).handle();
  }

  public void sql(String statement) {
    try (Handle handle = connect()) {
      Servers.runScript(handle, statement);
    }
  }

  public long number(String query) {
    try (Handle handle = connect()) {
      return handle.createQuery(query).mapTo(Long.class).one();
    }
  }

  public Api start() {
    return launch().awaitReady();
  }

  /** As {@link #start}, but does not wait until the service is ready. */
  public Api launch() {
    return launchWithPartitions(1);
  }

  public Api launchWithPartitions(int partitions) {
    return launch(Map.of(), Limits.DEFAULT, AccessSettings.NONE, partitions);
  }

  /** Starts a service in this process. */
  public Api launch(
      Map<String, String> kafkaSettings,
      Limits limits,
      AccessSettings access,
      int partitions,
      Command... commands) {
    Map<String, String> settings = new HashMap<>(Map.of("bootstrap.servers", kafka));
    settings.putAll(kafkaSettings);
    Model model = deployment().model();
    Service started =
        own(
            new Service(
                new Settings(
                    model,
                    settings,
                    new Database(jdbcUrl, model, limits),
                    new InetSocketAddress("127.0.0.1", FreePorts.next()),
                    /* localhostOnly= */ true,
                    limits,
                    access,
                    AllowedOrigins.NONE,
                    /* pages= */ null,
                    Arrays.stream(commands)
                        .collect(Collectors.toMap(Command::name, command -> command)),
                    new TopicSettings(partitions, /* replicationFactor= */ null),
                    Consent.forward(/* drop= */ false),
                    32 << 20,
                    128 << 20)));
    service = started;
    return new Api(started.port());
  }

  /** Runs {@code livefetch serve} in this process, and waits until it is ready. */
  public Api serve(String... more) {
    Api api = new Api(FreePorts.next());
    FutureTask<Program.Run> run = new FutureTask<>(() -> Program.run(serveFlags(api.port(), more)));
    Thread thread = new Thread(run, "serve");
    thread.start();
    service =
        own(
            () -> {
              thread.interrupt();
              thread.join();
            });
    await().atMost(Duration.ofSeconds(90)).until(() -> run.isDone() || api.problems().isEmpty());
    assertThat(run.isDone() ? Unchecked.get(run::get).err() : null).as("why it ended").isNull();
    return api;
  }

  /** Runs {@code livefetch serve}, which must refuse to start. Returns what it says. */
  public String refusal(String... more) {
    Program.Run run =
        assertTimeoutPreemptively(
            Duration.ofSeconds(40), () -> Program.run(serveFlags(FreePorts.next(), more)));
    assertThat(run.status()).as(run.err()).isEqualTo(1);
    return run.err();
  }

  /** Stops the service that was last started in this process. */
  public void stop() {
    Unchecked.run(service::close);
  }

  /** Starts a service as a process of its own, with a 256 MB heap. */
  public Program spawn(int port, String... flags) {
    return own(Program.start(serveFlags(port, flags)));
  }

  public String[] serveFlags(int port, String... more) {
    return flags(
        "serve",
        Stream.concat(Stream.of("--http-port", Integer.toString(port)), Stream.of(more))
            .toArray(String[]::new));
  }

  /** The arguments of a command that takes the flags of serve. */
  public String[] flags(String command, String... more) {
    return Stream.concat(
            Stream.of(
                command, "--model", modelFile().toString(), "--kafka", kafka, "--db", jdbcUrl),
            Stream.of(more))
        .toArray(String[]::new);
  }

  /**
   * Produces to the mutations topic, and waits until Kafka has all. Null stands for a null value.
   */
  public void produce(List<?> mutations) {
    send(
        mutations.stream()
            .map(
                mutation ->
                    new ProducerRecord<byte[], byte[]>(
                        name + ".mutations",
                        Json.bytes(
                            mutation instanceof Map<?, ?> fields ? fields.get("store") : null),
                        Json.bytes(mutation)))
            .toList());
  }

  /** Produces to one partition, whatever the mutation's store. */
  public void sendTo(int partition, Object mutation) {
    send(List.of(new ProducerRecord<>(name + ".mutations", partition, null, Json.bytes(mutation))));
  }

  /** Skips the test where kcat is missing. */
  public static void assumeKcat() {
    Assumptions.assumeTrue(exitStatus("sh", "-c", "command -v kcat") == 0, "kcat is not installed");
  }

  /** Produces each line to the mutations topic with kcat, which is built on librdkafka. */
  public void produceWithKcat(Stream<String> lines, String... flags) {
    Path input = file("kcat-input", lines.collect(Collectors.joining("\n", "", "\n")));
    List<String> command =
        new ArrayList<>(List.of("kcat", "-P", "-b", kafka, "-t", name + ".mutations"));
    Collections.addAll(command, flags);
    Collections.addAll(command, "-l", input.toString());
    assertThat(exitStatus(command.toArray(String[]::new))).isZero();
  }

  private static int exitStatus(String... command) {
    return Unchecked.get(
        () ->
            new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start()
                .waitFor());
  }

  public void send(List<ProducerRecord<byte[], byte[]>> records) {
    records.stream().map(producer::send).toList().forEach(sent -> Unchecked.get(sent::get));
  }

  /** Makes a topic that is not the deployment's. Takes its whole name. */
  public void createTopic(String topic, int partitions) {
    Unchecked.get(
        () -> admin.createTopics(List.of(new NewTopic(topic, partitions, (short) 1))).all().get());
  }

  /** As retention does, in partition 0. Takes a topic's whole name, and -1 for all its records. */
  public void dropBefore(String topic, long offset) {
    TopicPartition partition = new TopicPartition(topic, 0);
    Unchecked.get(
        () ->
            admin
                .deleteRecords(Map.of(partition, RecordsToDelete.beforeOffset(offset)))
                .all()
                .get());
  }

  public String setting(String suffix, String setting) {
    ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name + "." + suffix);
    return Unchecked.get(() -> admin.describeConfigs(List.of(topic)).all().get())
        .get(topic)
        .get(setting)
        .value();
  }

  /** Changes a topic's setting, and waits until the broker has it. */
  public void configure(String suffix, String setting, String value) {
    ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name + "." + suffix);
    AlterConfigOp change =
        new AlterConfigOp(new ConfigEntry(setting, value), AlterConfigOp.OpType.SET);
    Unchecked.get(() -> admin.incrementalAlterConfigs(Map.of(topic, List.of(change))).all().get());
    await().until(() -> setting(suffix, setting).equals(value));
  }

  public TopicReader reader(String suffix) {
    return own(new TopicReader(kafka, name + "." + suffix));
  }

  /** Everything in a topic now. */
  public List<ConsumerRecord<byte[], byte[]>> records(String suffix) {
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    try (TopicReader reader = reader(suffix)) {
      reader.readToEnd(admin, records::add);
    }
    return records;
  }

  /** Waits for at least that many results, and returns all that there are. */
  public List<Fields> results(int count) {
    List<Fields> results = new ArrayList<>();
    try (TopicReader reader = reader("results")) {
      reader.readUntil(
          () -> results.size() >= count, record -> results.add(Json.parse(record.value())));
      reader.readToEnd(admin, record -> results.add(Json.parse(record.value())));
    }
    return results;
  }

  /** Waits until every store has had its first change sets of every view, and Kafka has them. */
  public void awaitViews() {
    await()
        .atMost(Duration.ofSeconds(90))
        .pollDelay(Duration.ZERO)
        .until(
            () ->
                number(
                        """
                        SELECT (SELECT count(*) FROM _backfill) + (SELECT count(*) FROM _stores
                          WHERE seq > 0 AND views_revision < (SELECT max(revision) FROM _views WHERE definition IS NOT NULL))
                        """)
                    == 0);
    long batches = number("SELECT sum(outbox_seq) FROM _partitions");
    Map<String, Long> published = new HashMap<>();
    try (TopicReader reader = reader("progress")) {
      reader.readUntil(
          () -> published.values().stream().mapToLong(seq -> seq).sum() >= batches,
          record ->
              published.put(
                  TopicReader.key(record), Json.parse(record.value()).count("outbox", 0)));
    }
  }

  /** Rebuilds every instance of a view from its topic alone, by the records' keys. */
  public Map<String, Follower> followers(String view, boolean sectioned) {
    Map<String, Follower> followers = new TreeMap<>();
    try (TopicReader reader = reader("views." + view)) {
      reader.readToEnd(
          admin,
          record ->
              followers
                  .computeIfAbsent(TopicReader.key(record), key -> new Follower(sectioned))
                  .accept(Json.parse(record.value())));
    }
    return followers;
  }

  /**
   * Asserts that each instance in the view's topic equals a fresh fetch, and returns how many there
   * are.
   */
  public int assertCurrent(Api api, String view) {
    awaitViews();
    Fields definition =
        api.get("/v1/views").ok().objects("views").stream()
            .filter(listed -> listed.string("name").equals(view))
            .findFirst()
            .orElseThrow()
            .object("definition");
    Map<String, Follower> followers = followers(view, definition.has("sectionBy"));
    followers.forEach(
        (key, follower) -> {
          String[] parts = key.split("/", 2);
          Map<String, Object> request =
              Json.with(
                  definition.all(),
                  "store",
                  parts[0],
                  "variables",
                  parts.length == 1 ? Map.of() : JsonInput.parse(parts[1]),
                  "batchSize",
                  10_000);
          assertThat(Fetcher.withShortestNumbers(follower.sections()))
              .as(view + " " + key)
              .isEqualTo(Fetcher.withShortestNumbers(api.expected(request)));
          assertThat(follower.totals())
              .as(view + " " + key)
              .isEqualTo(definition.has("totals") ? api.expectedTotals(request) : null);
        });
    return followers.size();
  }

  public <T extends AutoCloseable> T own(T resource) {
    opened.push(resource);
    return resource;
  }

  @Override
  public void close() {
    while (!opened.isEmpty()) {
      Unchecked.run(opened.pop()::close);
    }
  }
}
