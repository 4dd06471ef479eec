package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.kafka.TopicScan;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.writer.ErasureRecord;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compares the erasures topic with the database, inside a recovery's transaction. What only the
 * topic has becomes pending, and the partitions then erase it again before anything else is served.
 */
public record LostErasures(DatabaseConnection connection, Catalog catalog, Topics topics) {
  private static final Logger LOG = LoggerFactory.getLogger(LostErasures.class);
  private static final Duration SCAN_TIMEOUT = Duration.ofSeconds(90);

  /** How many of the topic's last offsets tell whether the database is behind it. */
  private static final int TAIL = 200;

  /**
   * Closes to readers each store in which a restore has brought erased values back, so that they
   * are not served while the partition waits for a recovery. Takes no transaction.
   */
  public static void closeStores(DatabaseConnection connection, Topics topics) {
    String topic = topics.kafka().topics().erasures();
    ErasuresDao erasures = connection.dao(ErasuresDao.class);
    Set<String> stores = new TreeSet<>();
    boolean[] behind = {false};
    TopicScan scan = new TopicScan(topics.kafka(), topic);
    if (topics.existing().contains(topic)) {
      scan.readCommitted(
          TAIL,
          SCAN_TIMEOUT,
          parsing(
              topic,
              erasure ->
                  behind[0] = behind[0] || !erasures.knows(erasure.store(), erasure.origin())));
    }
    if (behind[0]) {
      scan.readCommitted(
          Long.MAX_VALUE,
          SCAN_TIMEOUT,
          parsing(
              topic,
              erasure -> {
                if (!stores.contains(erasure.store())
                    && erasures.exposes(erasure.store(), erasure.origin())) {
                  stores.add(erasure.store());
                }
              }));
    }
    if (!stores.isEmpty()) {
      connection.useTransaction(
          () -> {
            connection.dao(DeploymentDao.class).lockForChange();
            stores.forEach(erasures::addReplay);
            connection.dao(DeploymentDao.class).raiseViewsRevision();
          });
    }
  }

  /** How many records the topic has, which is at least one for each erased object. */
  static long count(Topics topics) {
    long[] count = {0};
    read(topics, erasure -> count[0]++);
    return count[0];
  }

  /**
   * Returns whether any store has erasures that are pending.
   *
   * @param partitions as they go on from here
   * @param keepOffsets a recreated topic has the old one's records at the same offsets
   */
  boolean reconcile(
      List<PartitionConsistency> partitions, int partitionCount, boolean keepOffsets) {
    ErasuresDao erasures = connection.dao(ErasuresDao.class);
    String topicId = partitions.get(0).topicId();
    boolean[] any = {false};
    boolean exists =
        read(
            topics,
            erasure -> {
              any[0] = true;
              Entity root =
                  catalog
                      .model()
                      .entities()
                      .get(Names.inMutations(catalog.model()).entityName(erasure.entity()));
              InputRecord.Origin origin = InputRecord.Origin.parse(erasure.origin());
              if (root == null || origin == null) {
                LOG.warn(
                    "The erasure of {} {} is passed over, since the model has no such entity",
                    quote(erasure.entity()),
                    quote(erasure.id()));
                return;
              }
              boolean placed =
                  erasure.partition() < partitionCount
                      && (keepOffsets || !TopicIds.differ(origin.topicId(), topicId));
              int partition = erasure.partition() < partitionCount ? erasure.partition() : 0;
              ErasuresDao.Row row =
                  new ErasuresDao.Row(
                      erasure.store(),
                      catalog.subjects().numberOf(root),
                      erasure.id(),
                      erasure.seq(),
                      erasure.time(),
                      erasure.origin(),
                      partition,
                      placed ? erasure.offset() : -1);
              if (erasures.addPending(row) > 0) {
                // So that no stray record makes another partition the store's home.
                connection.dao(StoresDao.class).claim(new String[] {erasure.store()}, partition, 0);
              }
            });
    if (exists && !any[0]) {
      new Republisher(connection, catalog, topics.limits(), count -> {}).erasures();
    }
    erasures.followHomes();
    partitions.forEach(each -> erasures.capOffsets(each.row().partition(), each.endOffset() - 1));
    return erasures.beginReplays() > 0;
  }

  /** Returns whether the topic exists. */
  private static boolean read(Topics topics, Consumer<ErasureRecord> each) {
    String topic = topics.kafka().topics().erasures();
    if (!topics.existing().contains(topic)) {
      return false;
    }
    if (!new TopicScan(topics.kafka(), topic).readAll(SCAN_TIMEOUT, parsing(topic, each))) {
      throw new SetupException(
          "the topic " + topic + " could not be read to its end. Nothing was changed.");
    }
    return true;
  }

  private static TopicScan.Reader parsing(String topic, Consumer<ErasureRecord> each) {
    return record -> {
      ErasureRecord erasure = null;
      try {
        erasure =
            record.value() == null ? null : ErasureRecord.parse(new String(record.value(), UTF_8));
      } catch (RejectedException e) {
        LOG.warn(
            "The record at offset {} of {} is no erasure, and is passed over",
            record.offset(),
            topic);
      }
      Optional.ofNullable(erasure).ifPresent(each);
    };
  }
}
