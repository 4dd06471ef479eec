package dev.livefetch.internal.pipeline;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps each producer's order when added partitions move its key. For a while, a new partition
 * applies nothing until the older ones have dealt with, and forwarded, all that they held when it
 * read its batch.
 */
final class GrowthBarrier {
  private static final Logger LOG = LoggerFactory.getLogger(GrowthBarrier.class);

  /** Twice the five minutes after which producers refresh their metadata by default. */
  private static final Duration WINDOW = Duration.ofMinutes(10);

  /** An older partition that stands still for this long is taken to be stopped. */
  private static final Duration TIMEOUT = Duration.ofSeconds(45);

  private final KafkaClients kafka;
  private final PartitionsDao partitions;
  private final List<Integer> older;
  private final Map<Integer, Long> published = new HashMap<>();
  private final long endNanos;

  /** Uses the DAO's connection only between batches. */
  GrowthBarrier(KafkaClients kafka, PartitionsDao partitions, int partition) {
    this.kafka = kafka;
    this.partitions = partitions;
    this.older = new ArrayList<>(partitions.olderThan(partition));
    long ageSeconds = partitions.ageSeconds(partition);
    this.endNanos = System.nanoTime() + WINDOW.minusSeconds(ageSeconds).toNanos();
  }

  /** Returns false if it was told to stop first. */
  boolean await(BooleanSupplier mustStop) throws InterruptedException {
    if (older.isEmpty() || System.nanoTime() - endNanos > 0) {
      return true;
    }
    Map<TopicPartition, OffsetSpec> wanted =
        older.stream()
            .collect(
                Collectors.toMap(
                    partition -> new TopicPartition(kafka.topics().mutations(), partition),
                    partition -> OffsetSpec.latest()));
    for (Map.Entry<TopicPartition, ListOffsetsResult.ListOffsetsResultInfo> end :
        KafkaClients.result(kafka.admin().listOffsets(wanted).all()).entrySet()) {
      int partition = end.getKey().partition();
      boolean passed =
          reaches(
                  end.getValue().offset(),
                  () -> requireNonNullElse(row(partition).nextOffset(), 0L),
                  mustStop)
              && reaches(row(partition).outboxSeq(), () -> published(partition), mustStop);
      if (mustStop.getAsBoolean()) {
        return false;
      } else if (!passed) {
        LOG.warn("Partition {} stands still, so newer partitions no longer wait for it", partition);
        older.remove(Integer.valueOf(partition));
      }
    }
    return true;
  }

  private long published(int partition) {
    PartitionRow row = row(partition);
    if (published.getOrDefault(partition, 0L) < row.outboxSeq()) {
      published.put(partition, Math.max(row.outboxFloor(), Progress.read(kafka, partition).seq()));
    }
    return published.getOrDefault(partition, 0L);
  }

  private PartitionRow row(int partition) {
    return partitions.find(partition).orElseThrow();
  }

  private static boolean reaches(long goal, LongSupplier position, BooleanSupplier mustStop)
      throws InterruptedException {
    long last = -1;
    long movedNanos = System.nanoTime();
    for (long now = position.getAsLong(); now < goal; now = position.getAsLong()) {
      movedNanos = now == last ? movedNanos : System.nanoTime();
      last = now;
      if (mustStop.getAsBoolean() || System.nanoTime() - movedNanos > TIMEOUT.toNanos()) {
        return false;
      }
      Thread.sleep(20);
    }
    return true;
  }
}
