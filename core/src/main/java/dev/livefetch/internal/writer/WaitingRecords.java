package dev.livefetch.internal.writer;

import dev.livefetch.internal.mutation.InputRecord;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/**
 * The committed records of sources that wait in one partition.
 *
 * <p>Records with one key form a queue, and only its first is ever due: when its obstacle has
 * changed, when its time is up, when it has just become the first, when a record that replaces it
 * has joined the queue, or when it has closed a ring.
 */
public interface WaitingRecords {
  /** How many records of one queue are tried in a batch. */
  int QUEUE_RECORDS = 200;

  /** The longest ring that is noticed, and the most records that are applied together. */
  int RING_RECORDS = 50;

  /**
   * One of them.
   *
   * @param n its place in its queue
   * @param mutation the id that it had when it began to wait
   * @param overtaken it is a row, and a later record in its queue replaces it
   * @param inRing following the obstacles from it leads back to it
   * @param erased it named an object that has been erased since, and has lost its key and value
   */
  record Entry(
      long queue,
      long n,
      String store,
      String mutation,
      Instant since,
      boolean overtaken,
      boolean inRing,
      boolean erased,
      InputRecord received) {}

  /**
   * The first records of the queues that are due, in order: at least one if any is, and no more
   * than about that many bytes.
   */
  List<Entry> due(Instant now, Set<String> exceptStores, int limit, long bytes);

  /**
   * The first records of other queues that must be applied together with it: those that write an
   * object that it names or waits for, the deletes that wait for its own delete, and so on from
   * each of those. It stops at {@link #RING_RECORDS} of them.
   */
  List<Entry> ringOf(Entry entry);
}
