package dev.livefetch.internal.app;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.kafka.IgnoredSettings;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.MutationSender;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.live.LiveLists;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.pipeline.Membership;
import dev.livefetch.internal.pipeline.MemoryBudget;
import dev.livefetch.internal.pipeline.PartitionDependencies;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.relay.Relay;
import dev.livefetch.internal.relay.SourceWatch;
import dev.livefetch.internal.wire.TopicNames;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.micronaut.context.ApplicationContext;
import io.micronaut.runtime.server.EmbeddedServer;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One running process. */
public final class Service implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Service.class);

  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private final Health health;
  private final int port;

  /**
   * Checks both servers, migrates the database, creates missing topics, joins the group and serves
   * HTTP.
   *
   * @throws SetupException with what is wrong, after which nothing is left running
   */
  public Service(Settings settings) {
    try {
      Ports.requireFree(settings.http(), "--http-port");
      settings.access().warnings(settings.model()).forEach(LOG::warn);
      settings.commandWarnings().forEach(LOG::warn);
      IgnoredSettings.warnings(settings.kafka()).forEach(LOG::warn);
      KafkaClients kafka =
          own(
              new KafkaClients(
                  settings.kafka(), new TopicNames(settings.model().name()), settings.limits()));
      Topics topics = new Topics(kafka, settings.topics(), settings.limits());
      Deployment deployment = new Deployment(settings.database());
      Startup.Deployed deployed = new Startup(deployment, topics).deploy(settings.consent());
      CatalogCache catalogs = new CatalogCache(deployment, deployed.catalog());

      PrometheusMeterRegistry meters = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
      new JvmMemoryMetrics().bindTo(meters);
      MemoryBudget memory =
          new MemoryBudget(settings.objectCacheBytes(), settings.viewCacheBytes());
      PartitionDependencies dependencies =
          new PartitionDependencies(
              settings.database(),
              deployed.identity(),
              catalogs,
              topics,
              settings.commands(),
              memory,
              own(new Indexer(settings.database()))::grew,
              meters);
      OutputTopicListener outputTopics = own(new OutputTopicListener(kafka));
      MutationSender sender = own(new MutationSender(topics, outputTopics));
      Reads reads = new Reads(own(new ReadPool(settings.database())), catalogs, settings.limits());
      LiveLists live = own(new LiveLists(reads, settings.database(), outputTopics::listen, memory));
      live.report(meters);
      own(new CatalogRefresher(settings.database(), catalogs, meters));
      own(new IndexJanitor(deployment, catalogs));
      own(new IndexWatch(deployment, catalogs));
      own(new Eraser(settings.database(), catalogs, topics));
      String memberId = memberId(settings);
      Membership membership = own(new Membership(dependencies, memberId));
      SourceWatch sources = new SourceWatch(reads, kafka, meters);
      sources.refresh();
      own(new Ticker("sources", Duration.ofSeconds(1), sources::refresh));
      Relay relay = own(new Relay(settings.database(), catalogs, topics, sources, memberId));
      health = own(new Health(dependencies, membership, relay));
      Gauge.builder("livefetch.ready", health, probed -> probed.problems().isEmpty() ? 1 : 0)
          .description("1 while /health/readiness is up")
          .register(meters);

      ApplicationContext context =
          own(
              ApplicationContext.builder()
                  .deduceEnvironment(false)
                  .environmentPropertySource(false)
                  .enableDefaultPropertySources(false)
                  .banner(false)
                  .properties(httpProperties(settings))
                  .singletons(
                      settings,
                      settings.access(),
                      reads,
                      deployment,
                      topics,
                      outputTopics,
                      live,
                      sender,
                      health,
                      new Status(health, reads, topics, sources),
                      meters)
                  .start());
      port = own(context.getBean(EmbeddedServer.class).start()).getPort();
      // Closed before the server as well, so that sockets are told to connect again and waiting
      // requests get the results of the last batch.
      own(live);
      own(membership);
      own(relay);
      own(health);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public int port() {
    return port;
  }

  /** Waits until the process is ready or the time-out ends, and returns what is still wrong. */
  public List<String> awaitReady(Duration timeout) throws InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (!health.problems().isEmpty() && System.nanoTime() - deadline < 0) {
      Thread.sleep(20);
    }
    return health.problems();
  }

  @Override
  public synchronized void close() {
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        LOG.debug("Closing", e);
      }
    }
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  /**
   * No two running processes share an address, so a restarted one can take its predecessor's place
   * at once.
   */
  private static String memberId(Settings settings) {
    String given = settings.kafka().get(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG);
    try {
      List<String> addresses =
          NetworkInterface.networkInterfaces()
              .flatMap(NetworkInterface::inetAddresses)
              .map(InetAddress::getHostAddress)
              .sorted()
              .toList();
      Object place =
          settings.http().getPort() == 0
              ? UUID.randomUUID()
              : List.of(
                  addresses, settings.http(), requireNonNullElse(System.getenv("HOSTNAME"), ""));
      return given != null ? given : "livefetch-" + Fingerprint.shortHex(place.toString());
    } catch (SocketException e) {
      return given != null ? given : "livefetch-" + UUID.randomUUID();
    }
  }

  private static Map<String, Object> httpProperties(Settings settings) {
    Map<String, Object> properties = new HashMap<>(settings.access().properties());
    properties.put("micronaut.server.host", settings.http().getAddress().getHostAddress());
    properties.put("micronaut.server.port", settings.http().getPort());
    properties.put(
        "micronaut.server.max-request-size", settings.limits().get(Limit.MUTATION_BYTES));
    properties.put(
        "micronaut.server.max-request-buffer-size", settings.limits().get(Limit.MUTATION_BYTES));
    properties.put("micronaut.server.cors.localhost-pass-through", true);
    properties.put("micronaut.server.netty.max-initial-line-length", 16 << 10);
    properties.put("micronaut.server.netty.max-header-size", 32 << 10);
    properties.put("micronaut.server.netty.compression-threshold", -1);
    properties.put("micronaut.server.netty.child-options.tcp-nodelay", true);
    // Requests that wait for one store must not use up the threads of the others.
    properties.put("micronaut.executors.blocking.type", "cached");
    properties.put("micronaut.netty.event-loops.default.shutdown-quiet-period", "0s");
    return properties;
  }
}
