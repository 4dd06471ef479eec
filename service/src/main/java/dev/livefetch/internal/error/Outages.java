package dev.livefetch.internal.error;

import org.apache.kafka.common.KafkaException;

/** Tells the failures that pass from those that do not. */
public final class Outages {
  private Outages() {}

  /** Whether the same request may succeed later. */
  public static boolean isOutage(RuntimeException failure) {
    return failure instanceof UnavailableException
        || failure instanceof SetupException
        || failure instanceof KafkaException
        || (failure instanceof DatabaseException database
            && database.kind() != DatabaseException.Kind.INTERNAL);
  }

  /** One line. A driver's own message does not say which server it speaks of. */
  public static String describe(RuntimeException failure) {
    String cause = SetupException.causeOf(failure);
    if (failure instanceof DatabaseException) {
      return "cannot use PostgreSQL: " + cause;
    }
    return failure instanceof KafkaException ? "cannot use Kafka: " + cause : cause;
  }
}
