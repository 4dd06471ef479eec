package dev.livefetch.internal.app;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.DatabaseIdentity;
import dev.livefetch.internal.deployment.Consent;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.TopicClaim;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.LostErasures;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.StorageFormat;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes PostgreSQL and Kafka ready for a process's model. */
record Startup(Deployment deployment, Topics topics) {
  private static final Logger LOG = LoggerFactory.getLogger(Startup.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  record Deployed(Catalog catalog, DatabaseIdentity identity) {}

  /** Throws {@link SetupException} with what is wrong. */
  Deployed deploy(Consent consent) {
    checkKafka(consent);
    Catalog catalog = reach(postgres(), () -> deployment.install(consent));
    catalog
        .misreadings()
        .forEach(cause -> LOG.warn("A stored view is kept as it is, but needs repair: {}", cause));
    catalog
        .overridden(deployment.model())
        .forEach(
            view ->
                LOG.warn(
                    "The view {} is not as the model's file has it, since it was changed or dropped over HTTP. The console can restore it.",
                    quote(view.name())));
    DatabaseIdentity identity = requireNonNull(read(Deployment::identity));
    useKafka(
        () -> {
          Optional.ofNullable(
                  topics.ensure(deployment.model(), catalog.views().keySet()).erasureObstacle())
              .ifPresent(cause -> LOG.warn("Each \"erase\" will be rejected: {}", cause));
          topics.boundAbandoned(
              deployment.model(),
              catalog.views().keySet(),
              consent.drop(),
              /* validateOnly= */ false);
          new TopicClaim(topics.kafka(), identity).require();
          try (DatabaseConnection connection =
              deployment.database().open(Database.Use.MAINTENANCE)) {
            LostErasures.closeStores(connection, topics);
          }
        });
    return new Deployed(catalog, identity);
  }

  /**
   * A migration stops the running processes, so whatever Kafka would refuse must show before it. An
   * empty database is set up whoever has the topics, since {@code recover} needs its tables.
   */
  private void checkKafka(Consent consent) {
    boolean empty = read(StorageFormat::read) == 0;
    useKafka(
        () -> {
          topics.kafka().checkSettings();
          topics.check(deployment.model(), deployment.model().views().keySet());
          topics.boundAbandoned(
              deployment.model(),
              deployment.model().views().keySet(),
              consent.drop(),
              /* validateOnly= */ true);
          if (!empty && topics.existing().contains(topics.kafka().topics().progress())) {
            TopicClaim.check(topics.kafka(), () -> read(Deployment::identity));
          }
        });
  }

  private <T extends @Nullable Object> T read(Function<DatabaseConnection, T> query) {
    return reach(
        postgres(),
        () -> {
          try (DatabaseConnection connection =
              deployment.database().open(Database.Use.MAINTENANCE)) {
            return query.apply(connection);
          }
        });
  }

  private String postgres() {
    return "PostgreSQL at " + deployment.database().address();
  }

  private void useKafka(Runnable work) {
    reach(
        "Kafka at " + topics.kafka().address(),
        () -> {
          work.run();
          return true;
        });
  }

  /**
   * Waits for a server that is still starting. A refusal, such as a wrong password, fails at once.
   */
  private static <T extends @Nullable Object> T reach(String server, Supplier<T> work) {
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    for (int attempt = 0; ; attempt++) {
      try {
        return work.get();
      } catch (DatabaseException | KafkaException e) {
        boolean passing = e instanceof RetriableException || DatabaseException.isTransient(e);
        if (!passing || System.nanoTime() - deadline > 0) {
          throw new SetupException("cannot use " + server + ": " + SetupException.causeOf(e), e);
        }
        if (attempt == 0) {
          LOG.warn(
              "Waiting up to {} s for {}: {}",
              TIMEOUT.toSeconds(),
              server,
              SetupException.causeOf(e));
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(500));
      }
    }
  }
}
