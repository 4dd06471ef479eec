package dev.livefetch.internal.postgres.system;

import org.jspecify.annotations.Nullable;

/**
 * What PostgreSQL knows of one partition.
 *
 * @param ownerEpoch rises with each new owner. Only the holder of the latest may write.
 * @param nextOffset null until the partition has been read
 */
public record PartitionRow(
    int partition,
    long ownerEpoch,
    String topicId,
    @Nullable Long nextOffset,
    long outboxSeq,
    long outboxFloor) {}
