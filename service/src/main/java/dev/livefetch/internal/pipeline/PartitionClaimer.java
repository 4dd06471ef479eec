package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import java.time.Duration;
import org.apache.kafka.clients.admin.TopicDescription;

/** Takes partitions over in PostgreSQL. */
record PartitionClaimer(PartitionDependencies dependencies, DatabaseConnection connection) {

  private static final Duration LOCK_WAIT = Duration.ofSeconds(2);

  record Claim(PartitionRow row, Catalog catalog) {}

  /**
   * Asks Kafka before each try, so a process that was paused does not fence the owner that replaced
   * it.
   */
  Claim take(int partition, Session.Owner owner) throws InterruptedException {
    TopicDescription topic = dependencies.topics().mutations();
    while (true) {
      confirm(partition, owner);
      try {
        return connection.inTransaction(
            () -> {
              connection.limitLockWait(LOCK_WAIT);
              // Waits for a migration or a rebuild, and keeps one from starting meanwhile.
              connection.dao(DeploymentDao.class).lockAgainstChange();
              Catalog catalog = dependencies.catalogs().at(connection);
              return new Claim(
                  partitions()
                      .claim(partition, topic.topicId().toString(), topic.partitions().size()),
                  catalog);
            });
      } catch (DatabaseException e) {
        if (e.kind() != DatabaseException.Kind.LOCK_TIMED_OUT) {
          throw e;
        }
        confirm(partition, owner);
        partitions().disconnectHolder(partition);
      }
    }
  }

  private void confirm(int partition, Session.Owner owner) throws InterruptedException {
    owner.confirmAssignment(partitions().find(partition).map(PartitionRow::nextOffset).orElse(0L));
  }

  private PartitionsDao partitions() {
    return connection.dao(PartitionsDao.class);
  }
}
