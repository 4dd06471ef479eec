package dev.livefetch.internal.app;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.IdleTopics;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.erasure.DeletedMembers;
import dev.livefetch.internal.postgres.erasure.ErasedOutcomes;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * The background work of erasure: finds what was deleted before the table of deleted members was
 * there, clears older outcomes, and keeps the topics to {@code erasure.within}.
 */
final class Eraser implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Eraser.class);

  /** It works for at most about as long as it pauses. */
  private static final Duration PAUSE = Duration.ofMillis(500);

  private static final Duration TOPICS_PAUSE = Duration.ofMillis(200);
  private static final Duration RETRY = Duration.ofSeconds(5);

  /** Less than PostgreSQL takes to look for a deadlock, so that this gives way and not a writer. */
  private static final Duration LOCK_WAIT = Duration.ofMillis(200);

  private final CatalogCache catalogs;
  private final Topics topics;
  private final KeptConnection connection;
  private final Ticker tables;
  private final Ticker idleTopics;
  private volatile boolean anyErased;
  private long nextTouchNanos = System.nanoTime();

  Eraser(Database database, CatalogCache catalogs, Topics topics) {
    this.catalogs = catalogs;
    this.topics = topics;
    this.connection = new KeptConnection(database, Database.Use.INDEXER);
    this.tables = new Ticker("eraser", PAUSE, this::work);
    this.idleTopics = new Ticker("idle-topics", TOPICS_PAUSE, this::touchTopics);
  }

  @Override
  public void close() {
    connection.close();
    tables.close();
    idleTopics.close();
  }

  private void work() {
    long end = System.nanoTime() + PAUSE.toNanos();
    try {
      connection.use(
          open -> {
            boolean more = true;
            while (more && System.nanoTime() - end < 0) {
              more = open.inTransaction(() -> step(open));
            }
          });
    } catch (DatabaseException | SetupException e) {
      boolean expected =
          !(e instanceof DatabaseException failure)
              || failure.kind() == DatabaseException.Kind.TRANSIENT
              || failure.kind() == DatabaseException.Kind.LOCK_TIMED_OUT;
      LOG.atLevel(expected || connection.isClosed() ? Level.DEBUG : Level.WARN)
          .log("Could not clear erased values, and will try again: {}", e.toString());
    }
  }

  private boolean step(DatabaseConnection open) {
    open.limitLockWait(LOCK_WAIT);
    open.dao(DeploymentDao.class).excludeMigration();
    anyErased = anyErased || open.dao(ErasuresDao.class).latest().isPresent();
    return new ErasedOutcomes(open).step() || new DeletedMembers(open, catalogs.at(open)).step();
  }

  /** Several processes may do so at once, and one then tries again. */
  private void touchTopics() {
    Catalog catalog = catalogs.current();
    Duration within = catalog.model().erasureWithin();
    if (within == null
        || !anyErased
        || catalogs.outdated() != null
        || System.nanoTime() - nextTouchNanos < 0) {
      return;
    }
    Duration interval = IdleTopics.interval(within);
    try {
      nextTouchNanos = System.nanoTime() + interval.toNanos();
      new IdleTopics(topics.kafka()).touch(catalog.model());
      topics.ensure(catalog.model(), catalog.views().keySet());
    } catch (SetupException | KafkaException e) {
      nextTouchNanos =
          System.nanoTime() + Collections.min(List.of(RETRY, interval.dividedBy(2))).toNanos();
      boolean lasting = e instanceof SetupException || e instanceof AuthorizationException;
      LOG.atLevel(lasting ? Level.ERROR : Level.DEBUG)
          .log("Erased values may stay in Kafka for too long: {}", SetupException.causeOf(e));
    }
  }
}
