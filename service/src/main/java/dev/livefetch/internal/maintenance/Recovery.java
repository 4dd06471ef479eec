package dev.livefetch.internal.maintenance;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.Outbox;
import dev.livefetch.internal.postgres.system.PartitionRow;
import java.util.List;
import org.apache.kafka.clients.admin.TopicDescription;

/** Gets stopped partitions going again after a restore, a recreated topic or lost offsets. */
public record Recovery(Deployment deployment, Topics topics) {
  /** Says what is wrong and what {@link #apply} would do. Changes nothing in the database. */
  public List<String> plan() {
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
      // A writer may publish between reading a row and reading Kafka, so they are held off for the
      // moment.
      connection.begin();
      return describe(checkConsistency(connection));
    }
  }

  /** Running processes resume by themselves afterwards. */
  public void apply() {
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
      connection.useTransaction(
          () -> {
            List<PartitionConsistency> all = checkConsistency(connection);
            all.stream()
                .filter(consistency -> !consistency.faults().isEmpty())
                .forEach(consistency -> repair(connection, consistency));
            if (all.stream()
                .anyMatch(
                    consistency -> consistency.databaseBehind() || consistency.progressLost())) {
              deployment.restartViews(
                  connection,
                  all.stream()
                      .mapToLong(consistency -> consistency.progress().epoch())
                      .max()
                      .orElse(0));
            }
            moveToPartitionZero(connection, topics.mutations().partitions().size());
          });
    }
  }

  private List<PartitionConsistency> checkConsistency(DatabaseConnection connection) {
    Catalog catalog = deployment.load(connection);
    topics.ensure(catalog.model(), catalog.views().keySet());
    TopicDescription mutations = topics.mutations();
    Deployment.excludeWriters(connection);
    mutations
        .partitions()
        .forEach(partition -> PartitionRow.claim(connection, partition.partition(), mutations));
    return PartitionRow.all(connection).stream()
        .map(row -> PartitionConsistency.of(row, connection, topics.kafka(), mutations))
        .toList();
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
    connection
        .handle()
        .execute(
            "UPDATE _partitions SET topic_id = ?, next_offset = ?, outbox_seq = greatest(outbox_seq, ?), outbox_floor = ? WHERE partition = ?",
            consistency.topicId(),
            consistency.offset(),
            published,
            published,
            consistency.row().partition());
    new Outbox(connection, consistency.row().partition()).prune(published);
  }

  /**
   * A recreated topic may have fewer partitions. Their stores and unpublished records go to
   * partition 0.
   */
  private static void moveToPartitionZero(DatabaseConnection connection, int partitions) {
    for (PartitionRow row : PartitionRow.all(connection)) {
      Outbox outbox = new Outbox(connection, row.partition());
      if (row.partition() >= partitions) {
        for (long seq = outbox.prunedUpTo(row.outboxSeq()) + 1; seq <= row.outboxSeq(); seq++) {
          new Outbox(connection, 0).append(outbox.read(seq).orElseThrow().bundles());
        }
        outbox.prune(row.outboxSeq());
        connection
            .handle()
            .execute(
                "UPDATE _partitions SET outbox_floor = outbox_seq WHERE partition = ?",
                row.partition());
      }
    }
    connection.handle().execute("UPDATE _stores SET home = 0 WHERE home >= ?", partitions);
  }
}
