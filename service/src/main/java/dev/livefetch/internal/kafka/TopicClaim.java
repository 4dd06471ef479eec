package dev.livefetch.internal.kafka;

import dev.livefetch.internal.catalog.DatabaseIdentity;
import dev.livefetch.internal.error.SetupException;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.kafka.clients.producer.Producer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps two databases from sharing one set of topics, where each would get some of the stores. The
 * progress topic names its database, and each member of the consumer group names its copy of it.
 */
public record TopicClaim(KafkaClients kafka, DatabaseIdentity identity) {
  private static final Logger LOG = LoggerFactory.getLogger(TopicClaim.class);
  private static final Pattern MEMBER = Pattern.compile("-group-db([0-9a-f]+)-[0-9a-f]+$");

  /** Part of the client id of the group's consumer. */
  public static String memberRole(DatabaseIdentity identity) {
    return "group-db" + identity.copy();
  }

  /** Claims topics that are nobody's, and throws {@link SetupException} for another database's. */
  public void require() {
    if (!check(kafka, () -> identity)) {
      take();
    }
  }

  /**
   * Only reads. Throws {@link SetupException} if the topics are another database's, and returns
   * whether they are this one's yet.
   *
   * @param database gives null for storage format 1. It is asked after Kafka, since another process
   *     may upgrade the database and claim the topics meanwhile.
   */
  public static boolean check(KafkaClients kafka, Supplier<@Nullable DatabaseIdentity> database) {
    String holder = Progress.readDatabase(kafka);
    DatabaseIdentity identity = database.get();
    if (holder != null && (identity == null || !holder.equals(identity.id()))) {
      throw new SetupException(
          subject(kafka)
              + " belong to another database. Check --db, or give this model another name. If this database replaces that one, run \"livefetch recover\".");
    }
    if (identity != null) {
      new TopicClaim(kafka, identity).requireNoRival();
    }
    return holder != null;
  }

  /** Throws {@link SetupException} if a process with another database is running. */
  public void requireNoRival() {
    // One that was killed stays in the group for a while.
    long deadline = System.nanoTime() + kafka.sessionTimeout().plusSeconds(2).toNanos();
    for (Optional<String> rival = rival(); rival.isPresent(); rival = rival()) {
      if (System.nanoTime() - deadline > 0) {
        throw new SetupException(
            subject(kafka)
                + " are in use by a process with another database, at "
                + rival.get()
                + ". Check --db, give this model another name, or stop that process.");
      }
      LOG.debug("Waiting for the process at {} to leave the group", rival.get());
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(500));
    }
  }

  /** Makes the topics this database's, whoever had them. */
  public void take() {
    try (Producer<byte[], byte[]> producer = kafka.producer(/* partition= */ null, 1)) {
      KafkaClients.result(producer.send(Progress.claim(kafka.topics(), identity.id())));
    }
  }

  private Optional<String> rival() {
    return kafka.members().stream()
        .filter(
            member ->
                MEMBER
                    .matcher(member.clientId())
                    .results()
                    .anyMatch(copy -> !copy.group(1).equals(identity.copy())))
        .map(KafkaClients::hostOf)
        .findFirst();
  }

  private static String subject(KafkaClients kafka) {
    return "the topics " + kafka.topics().prefix() + ".* at " + kafka.address();
  }
}
