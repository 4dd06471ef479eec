package dev.livefetch.internal.pipeline;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells of producers that seem to choose the store by the record's key, at most once a minute. */
final class KeyWarning {
  private static final Logger LOG = LoggerFactory.getLogger(KeyWarning.class);
  private static final long INTERVAL_NANOS = TimeUnit.MINUTES.toNanos(1);

  private long nextNanos = System.nanoTime();

  void check(Mutation mutation) {
    if (mutation.traits().keyWithoutStore() && System.nanoTime() - nextNanos >= 0) {
      nextNanos = System.nanoTime() + INTERVAL_NANOS;
      InputRecord record = mutation.received();
      LOG.warn(
          "The record at partition {}, offset {} has the key {} but no \"store\", so it goes to the"
              + " store \"default\". The key never chooses the store: put \"store\" in the mutation.",
          record.origin().partition(),
          record.origin().offset(),
          quote(new String(requireNonNull(record.key()), UTF_8)));
    }
  }
}
