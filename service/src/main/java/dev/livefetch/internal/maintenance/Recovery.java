package dev.livefetch.internal.maintenance;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.kafka.TopicClaim;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.log.Runs;
import dev.livefetch.internal.postgres.system.KeysDao;
import dev.livefetch.internal.postgres.system.OutboxDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.wire.TopicNames;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.admin.TopicDescription;

/**
 * Gets stopped partitions going again after a restore, a recreated topic or lost offsets.
 *
 * @param keepOffsets a recreated topic has the old one's records at the same offsets
 * @param offsets where to go on, by partition
 */
public record Recovery(
    Deployment deployment,
    Topics topics,
    boolean keepOffsets,
    Map<Integer, Long> offsets,
    SourceRecovery sources) {
  /** Says what is wrong and what {@link #apply} would do. Changes nothing. */
  public List<String> plan() {
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
      // A writer may publish between reading a row and reading Kafka, so they are held off for the
      // moment.
      connection.begin();
      Catalog catalog = deployment.load(connection);
      List<String> missing = topics.missing(catalog.model(), catalog.views().keySet());
      List<String> steps = new ArrayList<>();
      missing.forEach(
          topic -> steps.add("The topic " + topic + " is missing.\n  Recovery will create it."));
      List<PartitionConsistency> all = checkConsistency(connection, missing);
      steps.addAll(describe(all));
      boolean mayEraseAgain =
          all.stream().anyMatch(PartitionConsistency::mayHaveLostData)
              && LostErasures.count(topics) > 0;
      sources
          .plan(connection, catalog.model(), relayed(all, mayEraseAgain))
          .forEach(step -> steps.add(step.cause() + ".\n  Recovery will " + step.remedy()));
      if (mayEraseAgain) {
        steps.add(
            "The database may hold values that were erased since.\n  Recovery will erase them again. Their stores can be read once a process has done so.");
      }
      if (all.stream().anyMatch(PartitionConsistency::losesAppliedMutations)) {
        steps.add(
            "The objects topics may have objects that the database has lost, and no erasure reaches those.\n  After the recovery, save what you need of them, and run \"livefetch rebuild --prune\".");
      }
      return steps;
    }
  }

  /** Running processes resume by themselves afterwards. */
  public void apply() {
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
      deployment.load(connection);
      deployment.upgradeFormat(connection);
      TopicClaim claim =
          new TopicClaim(topics.kafka(), requireNonNull(Deployment.identity(connection)));
      claim.requireNoRival();
      connection.useTransaction(
          () -> {
            Catalog catalog = deployment.load(connection);
            topics.ensure(catalog.model(), catalog.views().keySet());
            List<PartitionConsistency> all = checkConsistency(connection, List.of());
            all.stream()
                .filter(consistency -> !consistency.faults().isEmpty())
                .forEach(consistency -> repair(connection, consistency));
            int partitions = topics.mutations().partitions().size();
            moveToPartitionZero(connection, partitions);
            boolean erasesAgain =
                new LostErasures(connection, catalog, topics)
                    .reconcile(all, partitions, keepOffsets);
            sources.apply(connection, catalog.model(), relayed(all, erasesAgain));
            if (erasesAgain
                || all.stream()
                    .anyMatch(
                        consistency ->
                            consistency.mayHaveLostData() || consistency.progressLost())) {
              connection
                  .dao(KeysDao.class)
                  .recovered(
                      all.stream()
                          .map(consistency -> consistency.progress().idSeed())
                          .filter(Objects::nonNull)
                          .findFirst()
                          .orElse(null));
              deployment.restartViews(
                  connection,
                  all.stream()
                      .mapToLong(consistency -> consistency.progress().epoch())
                      .max()
                      .orElse(0));
            }
          });
      claim.take();
    }
  }

  /** A missing topic counts as the new and empty one that would take its place. */
  private List<PartitionConsistency> checkConsistency(
      DatabaseConnection connection, List<String> missing) {
    KafkaClients kafka = topics.kafka();
    TopicNames names = kafka.topics();
    TopicDescription mutations =
        missing.contains(names.mutations())
            ? new TopicDescription(names.mutations(), /* internal= */ false, List.of())
            : topics.mutations();
    Deployment.excludeWriters(connection);
    PartitionsDao partitions = connection.dao(PartitionsDao.class);
    int count = mutations.partitions().size();
    for (int partition = 0; partition < count; partition++) {
      partitions.claim(partition, mutations.topicId().toString(), count);
    }
    offsets.keySet().stream()
        .filter(partition -> partition < 0 || partition >= count)
        .findFirst()
        .ifPresent(
            partition -> {
              throw new SetupException(names.mutations() + " has no partition " + partition);
            });
    return partitions.all().stream()
        .map(
            row ->
                PartitionConsistency.of(
                    row,
                    connection,
                    kafka,
                    mutations,
                    () ->
                        missing.contains(names.progress())
                            ? Progress.NONE
                            : Progress.read(kafka, row.partition())))
        .map(this::withChosenOffset)
        .toList();
  }

  private static SourceRecovery.Relayed relayed(
      List<PartitionConsistency> all, boolean erasesAgain) {
    if (all.stream().noneMatch(PartitionConsistency::losesRecords)) {
      return SourceRecovery.Relayed.KEPT;
    }
    return erasesAgain ? SourceRecovery.Relayed.LOST_WITH_ERASURES : SourceRecovery.Relayed.LOST;
  }

  private PartitionConsistency withChosenOffset(PartitionConsistency found) {
    Long offset =
        offsets.getOrDefault(
            found.row().partition(), keepOffsets ? found.row().nextOffset() : null);
    return offset == null ? found : found.resumingAt(offset);
  }

  private static List<String> describe(List<PartitionConsistency> all) {
    return all.stream()
        .flatMap(
            consistency ->
                consistency.faults().entrySet().stream()
                    .map(
                        fault ->
                            "Partition "
                                + consistency.row().partition()
                                + ": "
                                + fault.getKey()
                                + ".\n  Recovery will "
                                + fault.getValue()))
        .toList();
  }

  private static void repair(DatabaseConnection connection, PartitionConsistency consistency) {
    long published = Math.max(consistency.publishedSeq(), consistency.prunedSeq());
    int partition = consistency.row().partition();
    PartitionsDao partitions = connection.dao(PartitionsDao.class);
    partitions.resumeAt(partition, consistency.topicId(), consistency.offset());
    partitions.markPublished(partition, published);
    connection.execute(OutboxDao.pruning(partition, published));
  }

  /**
   * A recreated topic may have fewer partitions. Their stores and unpublished records go to
   * partition 0.
   */
  private static void moveToPartitionZero(DatabaseConnection connection, int partitions) {
    OutboxDao outbox = connection.dao(OutboxDao.class);
    for (PartitionRow row : connection.dao(PartitionsDao.class).all()) {
      if (row.partition() >= partitions) {
        for (long seq = outbox.prunedUpTo(row) + 1; seq <= row.outboxSeq(); seq++) {
          outbox.append(0, outbox.find(row.partition(), seq).orElseThrow().bundles());
        }
        connection.execute(OutboxDao.pruning(row.partition(), row.outboxSeq()));
        connection.dao(PartitionsDao.class).markPublished(row.partition(), row.outboxSeq());
      }
    }
    new Runs(new Statements(connection)).moveToPartitionZero(partitions);
    connection.dao(StoresDao.class).moveToPartitionZero(partitions);
    connection.dao(SourcesDao.class).moveToPartitionZero(partitions);
  }
}
