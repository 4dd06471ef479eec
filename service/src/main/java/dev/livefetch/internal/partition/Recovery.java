package dev.livefetch.internal.partition;

import dev.livefetch.internal.deployment.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.outbox.Outbox;
import dev.livefetch.internal.storage.Database;
import java.util.List;
import org.apache.kafka.clients.admin.TopicDescription;
import org.jdbi.v3.core.Handle;

/** Gets stopped partitions going again after a restore, a recreated topic or lost offsets. */
public record Recovery(Deployment deployment, Topics topics) {
  /** Says what is wrong and what {@link #apply} would do. Changes nothing in the database. */
  public List<String> plan() {
    try (Handle handle = deployment.database().open(Database.Use.MAINTENANCE)) {
      // A writer may publish between reading a row and reading Kafka, so they are held off for the
      // moment.
      handle.begin();
      return describe(diagnose(handle));
    }
  }

  /** Running instances resume by themselves afterwards. */
  public void apply() {
    try (Handle handle = deployment.database().open(Database.Use.MAINTENANCE)) {
      handle.useTransaction(
          transaction -> {
            List<Diagnosis> all = diagnose(handle);
            all.stream()
                .filter(diagnosis -> !diagnosis.faults().isEmpty())
                .forEach(diagnosis -> mend(handle, diagnosis));
            if (all.stream()
                .anyMatch(diagnosis -> diagnosis.databaseBehind() || diagnosis.progressLost())) {
              deployment.restartViews(
                  handle,
                  all.stream()
                      .mapToLong(diagnosis -> diagnosis.progress().epoch())
                      .max()
                      .orElse(0));
            }
            rehome(handle, topics.mutations().partitions().size());
          });
    }
  }

  private List<Diagnosis> diagnose(Handle handle) {
    Catalog catalog = deployment.load(handle);
    topics.ensure(catalog.model(), catalog.views().keySet());
    TopicDescription mutations = topics.mutations();
    Deployment.excludeWriters(handle);
    mutations
        .partitions()
        .forEach(partition -> PartitionRow.claim(handle, partition.partition(), mutations));
    return PartitionRow.all(handle).stream()
        .map(row -> Diagnosis.of(row, handle, topics.kafka(), mutations))
        .toList();
  }

  private static List<String> describe(List<Diagnosis> all) {
    return all.stream()
        .flatMap(
            diagnosis ->
                diagnosis.faults().entrySet().stream()
                    .map(
                        fault ->
                            "Partition "
                                + diagnosis.row().partition()
                                + ": "
                                + fault.getKey()
                                + ".\n  Recovery will "
                                + fault.getValue()))
        .toList();
  }

  private static void mend(Handle handle, Diagnosis diagnosis) {
    long published = Math.max(diagnosis.publishedSeq(), diagnosis.prunedSeq());
    handle.execute(
        "UPDATE _partitions SET topic_id = ?, next_offset = ?, outbox_seq = greatest(outbox_seq, ?), outbox_floor = ? WHERE partition = ?",
        diagnosis.topicId(),
        diagnosis.offset(),
        published,
        published,
        diagnosis.row().partition());
    new Outbox(handle, diagnosis.row().partition()).prune(published);
  }

  /**
   * A recreated topic may have fewer partitions. Their stores and unpublished records go to
   * partition 0.
   */
  private static void rehome(Handle handle, int partitions) {
    for (PartitionRow row : PartitionRow.all(handle)) {
      Outbox outbox = new Outbox(handle, row.partition());
      if (row.partition() >= partitions) {
        for (long seq = outbox.prunedUpTo(row.outboxSeq()) + 1; seq <= row.outboxSeq(); seq++) {
          new Outbox(handle, 0).append(outbox.read(seq).orElseThrow().bundles());
        }
        outbox.prune(row.outboxSeq());
        handle.execute(
            "UPDATE _partitions SET outbox_floor = outbox_seq WHERE partition = ?",
            row.partition());
      }
    }
    handle.execute("UPDATE _stores SET home = 0 WHERE home >= ?", partitions);
  }
}
