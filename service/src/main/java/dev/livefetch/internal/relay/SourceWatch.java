package dev.livefetch.internal.relay;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.maintenance.SourceConsistency;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.query.Reads;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks at each source in PostgreSQL and Kafka, for the relay, the metrics and the status. Every
 * process sees the same. Thread-safe.
 */
public final class SourceWatch {
  private static final Logger LOG = LoggerFactory.getLogger(SourceWatch.class);

  /** A topic that Kafka would not let this client read is tried again after this long. */
  private static final long DENIED_NANOS = TimeUnit.SECONDS.toNanos(30);

  private static final long WARNING_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** Counting very many waiting records takes no more than this part of the time. */
  private static final int COUNT_SHARE = 20;

  private final CatalogCache catalogs;
  private final KafkaClients kafka;
  private final Reads reads;
  private final MultiGauge lag;
  private final MultiGauge waiting;
  private final Map<String, Long> deniedUntilNanos = new ConcurrentHashMap<>();
  private final AtomicLong refreshes = new AtomicLong();
  private volatile List<SourceStatus> latest = List.of();

  // Owned by the thread that refreshes.
  private final Map<String, Long> warnedNanos = new HashMap<>();
  private List<SourcesDao.Counts> counts = List.of();
  private long nextCountNanos = System.nanoTime();

  public SourceWatch(Reads reads, KafkaClients kafka, MeterRegistry meters) {
    this.catalogs = reads.catalogs();
    this.kafka = kafka;
    this.reads = reads;
    lag =
        MultiGauge.builder("livefetch.source.lag")
            .description("Offsets of a source's topic that have not reached a writer")
            .register(meters);
    waiting =
        MultiGauge.builder("livefetch.source.waiting")
            .description("A source's records that wait for other objects")
            .register(meters);
    Gauge.builder(
            "livefetch.sources.stopped",
            () -> latest.stream().filter(source -> source.problem() != null).count())
        .description("Sources that need an operator")
        .register(meters);
  }

  /** As of the last refresh. */
  List<SourceStatus> latest() {
    return latest;
  }

  /** Rises with each refresh. */
  long refreshes() {
    return refreshes.get();
  }

  /** Asks both servers now, unless the model has no sources. */
  public List<SourceStatus> look() {
    return look(() -> query(SourcesDao::counts));
  }

  /** Keeps what it knew if a server does not answer. Health reports that. */
  public void refresh() {
    try {
      List<SourceStatus> next = look(this::recentCounts);
      next.forEach(this::logChange);
      latest = next;
      refreshes.incrementAndGet();
      lag.register(rows(next, source -> source.state().lag()), /* overwrite= */ false);
      waiting.register(rows(next, source -> source.counts().waiting()), /* overwrite= */ false);
    } catch (KafkaException | DatabaseException | UnavailableException | RejectedException e) {
      LOG.debug("Looking at the sources", e);
    }
  }

  /** Hears that Kafka has refused to hand out the topics' records. */
  void denied(Set<String> topics) {
    topics.forEach(topic -> deniedUntilNanos.put(topic, System.nanoTime() + DENIED_NANOS));
  }

  boolean isDenied(String topic) {
    Long until = deniedUntilNanos.get(topic);
    return until != null && System.nanoTime() - until < 0;
  }

  private List<SourceStatus> look(Supplier<List<SourcesDao.Counts>> allCounts) {
    Model model = catalogs.current().model();
    if (model.sources().isEmpty()) {
      return List.of();
    }
    // In this order, a record that has left the lag is counted if it waits.
    List<SourcesDao.Offset> offsets = query(SourcesDao::offsets);
    Map<String, SourcesDao.Counts> counted =
        allCounts.get().stream().collect(Collectors.toMap(SourcesDao.Counts::source, each -> each));
    return SourceConsistency.of(model, offsets, kafka).stream()
        .map(
            source ->
                new SourceStatus(
                    source,
                    counted.getOrDefault(
                        source.source(),
                        new SourcesDao.Counts(source.source(), 0, /* cause= */ null, 0)),
                    problemOf(source)))
        .toList();
  }

  private @Nullable String problemOf(SourceConsistency source) {
    String stopped = "the source " + quote(source.source()) + " is stopped: ";
    if (source.topic().denied() || isDenied(source.topic().name())) {
      return stopped
          + "Kafka denies access to the topic "
          + source.topic().name()
          + ". Allow Read on it.";
    }
    List<String> faults = source.faults();
    return faults.isEmpty()
        ? null
        : stopped + String.join(", and ", faults) + ". Run \"livefetch recover\".";
  }

  private List<SourcesDao.Counts> recentCounts() {
    long started = System.nanoTime();
    if (started - nextCountNanos >= 0) {
      counts = query(SourcesDao::counts);
      nextCountNanos = started + COUNT_SHARE * (System.nanoTime() - started);
    }
    return counts;
  }

  private void logChange(SourceStatus now) {
    SourceStatus before = find(now.name()).orElse(null);
    if (before != null && now.counts().rejected() > before.counts().rejected()) {
      warnOfRejections(now.name());
    }
    if (now.problem() != null && (before == null || before.problem() == null)) {
      LOG.error("{}{}", Character.toUpperCase(now.problem().charAt(0)), now.problem().substring(1));
    } else if (now.problem() == null
        && !now.topic().exists()
        && (before == null || before.topic().exists())) {
      LOG.warn(
          "The source {} waits for the topic {}, which does not exist",
          quote(now.name()),
          now.topic().name());
    } else if (now.canRun() && before != null && !before.canRun()) {
      LOG.info("The source {} is reading {}", quote(now.name()), now.topic().name());
    }
  }

  private void warnOfRejections(String source) {
    Long last = warnedNanos.get(source);
    if (last == null || System.nanoTime() - last > WARNING_NANOS) {
      warnedNanos.put(source, System.nanoTime());
      LOG.warn(
          "Records of the source {} are being rejected. The console and /v1/rejections show why.",
          quote(source));
    }
  }

  private List<MultiGauge.Row<?>> rows(
      List<SourceStatus> sources, ToLongFunction<SourceStatus> figure) {
    return sources.stream()
        .map(SourceStatus::name)
        .<MultiGauge.Row<?>>map(
            name ->
                MultiGauge.Row.of(
                    Tags.of("source", name),
                    this,
                    watch -> watch.find(name).map(figure::applyAsLong).orElse(0L)))
        .toList();
  }

  private Optional<SourceStatus> find(String name) {
    return latest.stream().filter(source -> source.name().equals(name)).findFirst();
  }

  private <T> T query(Function<SourcesDao, T> work) {
    return reads
        .pool()
        .read(
            new ReadPool.Reader("", List.of()),
            new Deadline(reads.limits()),
            connection -> work.apply(connection.dao(SourcesDao.class)));
  }
}
