package dev.livefetch.internal.metrics;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.writer.Batch;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** The metrics of one owned partition. Its gauges go when it is closed. Thread-safe. */
public final class PartitionMeters implements AutoCloseable {
  public enum Stage {
    DECODE,
    APPLY,
    COMMIT,
    PUBLISH
  }

  private static final long NOTHING_WAITS = Long.MIN_VALUE;

  private final MeterRegistry registry;
  private final List<Meter> gauges;
  private final Map<Stage, Timer> stages = new EnumMap<>(Stage.class);
  private final Map<Batch.Status, Counter> mutations = new EnumMap<>(Batch.Status.class);
  private final DistributionSummary batchSize;
  private final AtomicLong lag = new AtomicLong();
  private final AtomicLong viewBytes = new AtomicLong();
  private final AtomicLong unfilledStores = new AtomicLong();
  private final AtomicLong backfillSeconds = new AtomicLong();
  private final AtomicLong deferred = new AtomicLong();
  private final AtomicLong waitingSinceNanos = new AtomicLong(NOTHING_WAITS);

  public PartitionMeters(MeterRegistry registry, int partition) {
    this.registry = registry;
    for (Stage stage : Stage.values()) {
      stages.put(
          stage,
          Timer.builder("livefetch.stage")
              .description("Time that a batch spends in a stage")
              .tag("stage", stage.name().toLowerCase(Locale.ROOT))
              .register(registry));
    }
    for (Batch.Status status : Batch.Status.values()) {
      mutations.put(
          status,
          Counter.builder("livefetch.mutations")
              .description("Records read, by outcome")
              .tag("outcome", status.name().toLowerCase(Locale.ROOT))
              .register(registry));
    }
    batchSize =
        DistributionSummary.builder("livefetch.batch.size")
            .description("Records in a batch")
            .register(registry);
    gauges =
        Stream.of(
                Gauge.builder("livefetch.input.lag", () -> lag.get() < 0 ? Double.NaN : lag.get())
                    .description("Records of the mutations topic that are not yet committed"),
                Gauge.builder("livefetch.view.memory.bytes", viewBytes::get)
                    .description("Estimated heap held by instances of views"),
                Gauge.builder("livefetch.backfill.stores", unfilledStores::get)
                    .description("Stores that have yet to get the first change sets of a view"),
                Gauge.builder("livefetch.backfill.seconds", backfillSeconds::get)
                    .description("How long the filling of views has been going on"),
                Gauge.builder("livefetch.deferred.mutations", deferred::get)
                    .description("Mutations that wait for their store's views to be filled"),
                Gauge.builder("livefetch.outbox.age.seconds", this::outboxAge)
                    .description("How long the oldest unpublished batch has waited"))
            .<Meter>map(
                gauge -> gauge.tag("partition", Integer.toString(partition)).register(registry))
            .toList();
  }

  public void stage(Stage stage, long startedNanos) {
    requireNonNull(stages.get(stage))
        .record(System.nanoTime() - startedNanos, TimeUnit.NANOSECONDS);
  }

  public void committed(Batch batch) {
    if (!batch.taken().isEmpty()) {
      batchSize.record(batch.taken().size());
    }
    batch
        .counts()
        .forEach((status, count) -> requireNonNull(mutations.get(status)).increment(count));
  }

  public void lag(long records) {
    lag.set(records);
  }

  public void lagUnknown() {
    lag.set(-1);
  }

  public void viewBytes(long bytes) {
    viewBytes.set(bytes);
  }

  public void backfill(long stores, long seconds, long waiting) {
    unfilledStores.set(stores);
    backfillSeconds.set(seconds);
    deferred.set(waiting);
  }

  public void outboxGrew() {
    waitingSinceNanos.compareAndSet(NOTHING_WAITS, System.nanoTime());
  }

  /** Whatever still waits arrived after the published rows were taken. */
  public void outboxPublished(boolean all, long takenNanos) {
    waitingSinceNanos.set(all ? NOTHING_WAITS : takenNanos);
  }

  @Override
  public void close() {
    gauges.forEach(registry::remove);
  }

  private double outboxAge() {
    long since = waitingSinceNanos.get();
    return since == NOTHING_WAITS ? 0 : (System.nanoTime() - since) / 1e9;
  }
}
