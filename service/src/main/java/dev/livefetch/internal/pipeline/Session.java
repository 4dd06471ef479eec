package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.OutboxPublisher;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.LostErasures;
import dev.livefetch.internal.maintenance.PartitionConsistency;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.state.WriterStorage;
import dev.livefetch.internal.postgres.system.LocksDao;
import dev.livefetch.internal.postgres.system.OutboxDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.postgres.system.SuspectsDao;
import dev.livefetch.internal.postgres.waiting.StoredWaiting;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.writer.Resumer;
import dev.livefetch.internal.writer.Writer;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.producer.Producer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenure of a partition: from raising its owner epoch until the first failure, a change of the
 * views, or a hand-over. Nothing in memory outlives it, so a commit in doubt can do no harm.
 */
final class Session implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);

  /** What a session needs from, and tells, the runner that outlives it. */
  interface Owner {
    boolean mustStop();

    /** Returns only if Kafka's group coordinator confirms that the partition is this process's. */
    void confirmAssignment(long offset) throws InterruptedException;

    void serving(LongSupplier committedOffset);

    Suspects suspects();
  }

  private final PartitionDependencies dependencies;
  private final int partition;
  private final Owner owner;
  private final PartitionMeters meters;
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();

  Session(PartitionDependencies dependencies, int partition, Owner owner, PartitionMeters meters) {
    this.dependencies = dependencies;
    this.partition = partition;
    this.owner = owner;
    this.meters = meters;
  }

  /** Takes the partition, and serves it. A normal return leaves nothing unpublished. */
  void run() throws InterruptedException {
    try {
      serve();
    } catch (DatabaseException e) {
      throw e.kind() == DatabaseException.Kind.FENCED ? new FencedException(partition) : e;
    }
  }

  private void serve() throws InterruptedException {
    MemoryBudget.Share memory = own(dependencies.memory().new Share());
    DatabaseConnection writes = connect();
    PartitionClaimer.Claim claim =
        new PartitionClaimer(dependencies, writes).take(partition, owner);
    writes
        .dao(LocksDao.class)
        .evictHolders(LocksDao.backfillOf(partition), dependencies.database().schema());
    PartitionsDao rows = writes.dao(PartitionsDao.class);
    Catalog deployed = claim.catalog();
    CatchUp catchUp = new CatchUp(writes, deployed, claim.row());
    Catalog catalog = catchUp.isNeeded() ? deployed.withoutViews() : deployed;
    Topics.Ready ready = dependencies.topics().ensure(deployed.model(), deployed.views().keySet());
    Limits limits = ready.limits();

    int partitions = dependencies.topics().mutations().partitions().size();
    Producer<byte[], byte[]> producer = dependencies.kafka().producer(partition, partitions);
    own(() -> producer.close(Duration.ZERO));
    producer.initTransactions();
    // The latest initTransactions wins, even a stale owner's, so only now is the claim known to
    // hold.
    PartitionConsistency start =
        PartitionConsistency.of(
            rows.reread(claim.row()),
            writes,
            dependencies.kafka(),
            dependencies.topics().mutations());
    if (!start.faults().isEmpty()) {
      rows.reread(claim.row());
      LostErasures.closeStores(writes, dependencies.topics());
      throw new SetupException(
          String.join(", and ", start.faults().keySet()) + ". Run \"livefetch recover\".");
    }
    if (!TopicIds.isKnown(start.row().topicId()) && TopicIds.isKnown(start.topicId())) {
      rows.learnTopicId(partition, start.topicId());
    }
    if (start.row().nextOffset() == null) {
      // From here on, records that retention takes unread are noticed.
      writes.execute(PartitionsDao.fence(claim.row(), start.offset(), 0));
    }
    long epoch =
        Math.max(
            start.progress().epoch(),
            deployed.views().values().stream().mapToLong(View::epoch).max().orElse(0));
    OutboxPublisher publisher =
        own(
            new OutboxPublisher(
                producer,
                dependencies.kafka(),
                partition,
                new Progress(
                    start.publishedSeq(),
                    epoch,
                    dependencies.identity().id(),
                    deployed.keys().idSeed()),
                dependencies.memory()::batchBytes,
                meters));
    PartitionRow row = publishOutbox(writes, claim.row(), publisher, partitions);
    owner.suspects().load(writes.dao(SuspectsDao.class));
    long sourceEpoch = writes.dao(SourcesDao.class).epoch();

    KeptConnection spare = own(new KeptConnection(dependencies.database(), Database.Use.WRITER));
    Committer committer =
        own(
            new Committer(
                writes,
                catalog,
                row,
                start.offset(),
                publisher,
                meters,
                catchUp::withhold,
                () -> dependencies.indexGrew().accept(partition)));
    Backfill backfill =
        own(
            new Backfill(
                writes,
                spare,
                own(new BackfillWorkers(dependencies.database(), catalog, row, limits)),
                catalog,
                partition,
                committer,
                meters));
    PredicateCache predicates = new PredicateCache(limits);
    MutationConsumer consumer =
        own(
            new MutationConsumer(
                dependencies,
                start,
                catalog.views().keySet(),
                sourceEpoch,
                new MutationDecoder(
                    catalog.model(), catalog.rules(), limits, predicates, dependencies.commands()),
                meters));
    ContextQueue queue = own(new ContextQueue("writer-" + partition));
    DatabaseConnection reads = connect();
    WriterStorage storage =
        new WriterStorage(
            reads,
            catalog,
            partition,
            limits,
            memory::nanoTime,
            dependencies.memory()::idFilterBytes);
    Writer writer =
        new Writer(
            partition,
            new ContextEnvironment(
                catalog.model(),
                limits,
                storage,
                catalog.keys(),
                predicates,
                ready.erasureObstacle()),
            catalog.maintained(),
            storage,
            InstantSource.system(),
            memory.budgets(),
            queue);
    own(writer::revoke);
    BooleanSupplier viewsChanged =
        () -> dependencies.catalogs().current().viewsRevision() != deployed.viewsRevision();
    BatchWatch watch =
        new BatchWatch(
            writer,
            queue.call(() -> Thread.currentThread().getId()),
            limits,
            owner.suspects(),
            spare,
            () -> storage.isReading() || memory.isWaiting(),
            viewsChanged);
    GrowthBarrier barrier =
        new GrowthBarrier(dependencies.kafka(), reads.dao(PartitionsDao.class), partition);

    owner.serving(committer::offset);
    WriterLoop loop =
        new WriterLoop(
            new WriterLoop.Stages(consumer, barrier, queue, writer, watch, committer, publisher),
            backfill,
            new DueRecords(
                new Resumer(
                    new StoredWaiting(spare::get, catalog.subjects(), partition),
                    consumer::decode,
                    Instant.now()),
                committer,
                backfill),
            owner.suspects(),
            spare,
            memory,
            meters);
    if (!catchUp.isNeeded()) {
      loop.run(owner::mustStop, viewsChanged);
    } else if (catchUp.run(loop, spare, owner::mustStop, viewsChanged)) {
      catchUp.finish(spare.get(), committer.offset(), limits);
    }
  }

  private PartitionRow publishOutbox(
      DatabaseConnection connection,
      PartitionRow claimed,
      OutboxPublisher publisher,
      int partitions)
      throws InterruptedException {
    PartitionRow row = connection.dao(PartitionsDao.class).reread(claimed);
    Set<String> topics =
        publisher.publishedSeq() < row.outboxSeq() ? dependencies.topics().existing() : Set.of();
    for (long seq = publisher.publishedSeq() + 1; seq <= row.outboxSeq(); seq++) {
      publisher.submit(
          List.of(
              connection
                  .dao(OutboxDao.class)
                  .find(partition, seq)
                  .orElseThrow(() -> new FencedException(partition))
                  .within(partitions)
                  .withoutChangesOutside(topics)));
    }
    publisher.awaitPublished(row.outboxSeq());
    return row;
  }

  private DatabaseConnection connect() {
    DatabaseConnection connection = dependencies.database().open(Database.Use.WRITER);
    own(() -> connection.abort());
    return connection;
  }

  private <T extends AutoCloseable> T own(T resource) {
    resources.push(resource);
    return resource;
  }

  @Override
  public void close() {
    while (!resources.isEmpty()) {
      try {
        resources.pop().close();
      } catch (Exception e) {
        LOG.debug("Closing partition {}", partition, e);
      }
    }
  }
}
