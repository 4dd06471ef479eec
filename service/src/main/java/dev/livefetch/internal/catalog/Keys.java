package dev.livefetch.internal.catalog;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.context.GeneratedIds;
import dev.livefetch.internal.mutation.Fingerprint;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.function.Supplier;

/**
 * A deployment's secrets. Its text form shows none of them.
 *
 * @param idSeed generated ids are made from it. The progress topic has a copy.
 * @param recovered whether {@code recover} has ever repaired the deployment
 */
public record Keys(Bytes secret, String idSeed, boolean recovered) implements GeneratedIds {
  /** Of an earlier storage format, on which nothing is served. */
  public static final Keys NONE = new Keys(Bytes.of(new byte[0]), "", /* recovered= */ false);

  /** They look like random UUIDs, and cannot be foretold without the seed. */
  @Override
  public Supplier<String> of(Supplier<String> mutation) {
    long[] count = {0};
    return () -> {
      ByteBuffer hash =
          ByteBuffer.wrap(Fingerprint.sha256(idSeed + '\0' + mutation.get() + '\0' + count[0]++));
      long version4 = (hash.getLong() & ~0xF000L) | 0x4000L;
      long variant2 = (hash.getLong() >>> 2) | Long.MIN_VALUE;
      return new UUID(version4, variant2).toString();
    };
  }

  /** A mutation that a restore has lost can be sent again after others have used its ids. */
  @Override
  public boolean mayBeTaken() {
    return recovered;
  }

  @Override
  public String toString() {
    return "the deployment's keys";
  }
}
