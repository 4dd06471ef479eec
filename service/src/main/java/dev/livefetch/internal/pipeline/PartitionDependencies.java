package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.catalog.DatabaseIdentity;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.operation.Command;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Map;
import java.util.function.IntConsumer;

/** What every partition of a process shares. */
public record PartitionDependencies(
    Database database,
    DatabaseIdentity identity,
    CatalogCache catalogs,
    Topics topics,
    Map<String, Command> commands,
    MemoryBudget memory,
    IntConsumer indexGrew,
    MeterRegistry meters) {
  KafkaClients kafka() {
    return topics.kafka();
  }
}
