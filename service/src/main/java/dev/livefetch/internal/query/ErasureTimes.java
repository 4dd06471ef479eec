package dev.livefetch.internal.query;

import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.ErasuresDao;
import dev.livefetch.internal.postgres.system.StorageFormat;
import java.time.Instant;

/**
 * When a store last had an erasure, and when any store did. {@link Instant#MIN} stands for never.
 */
public record ErasureTimes(Instant inStore, Instant anywhere) {
  /** Works in every storage format. */
  public static ErasureTimes read(DatabaseConnection connection, String store) {
    ErasuresDao erasures = connection.dao(ErasuresDao.class);
    return StorageFormat.read(connection) < StorageFormat.WITH_ROLES
        ? new ErasureTimes(Instant.MIN, Instant.MIN)
        : new ErasureTimes(
            erasures.latestIn(store).orElse(Instant.MIN), erasures.latest().orElse(Instant.MIN));
  }
}
