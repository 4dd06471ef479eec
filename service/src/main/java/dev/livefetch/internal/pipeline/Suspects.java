package dev.livefetch.internal.pipeline;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.SuspectsDao;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one record from blocking its partition for good. It outlives sessions.
 *
 * <p>A partition that has just been taken over is <em>watched</em>: each batch is noted in
 * PostgreSQL before it runs. If the next owner finds a note, it goes on in small batches, and if
 * the process ends again, one record at a time. Only a record that runs alone is ever blamed. An
 * end that could as well be a kill from outside counts little, and one that comes as the record
 * starts, or while it fills the heap, counts much.
 */
final class Suspects {
  private static final Logger LOG = LoggerFactory.getLogger(Suspects.class);
  private static final int WATCHED_RECORDS = 20_000;
  private static final long WATCH_NANOS = TimeUnit.SECONDS.toNanos(30);
  private static final int SMALL_BATCH = 100;
  private static final int LIKELY = 7;
  private static final int UNLIKELY = 1;
  private static final int BLAME_LIMIT = 3 * LIKELY;

  private final int partition;

  /**
   * Shared by the process, so that one partition's record cannot end it while another's runs alone.
   */
  private final Semaphore runningAlone;

  private final Map<InputRecord.Origin, Function<Mutation, Rejection>> rejections =
      new LinkedHashMap<>();
  private boolean loaded;
  private int batchLimit = Integer.MAX_VALUE;
  private long watchedRecords = WATCHED_RECORDS;
  private long watchedSinceNanos;
  private boolean noted;

  /** The record that ran alone last, and its blame from earlier runs. */
  private String lastAlone = "";

  private int blame;
  private InputRecord.@Nullable Origin alone;
  private boolean likely;
  private int lastBatch;

  Suspects(int partition, Semaphore runningAlone) {
    this.partition = partition;
    this.runningAlone = runningAlone;
  }

  /** Reads what an earlier owner left. Later sessions know that this process did not end. */
  void load(SuspectsDao notes) {
    if (!loaded) {
      notes
          .find(partition)
          .ifPresent(
              note -> {
                LOG.warn(
                    "The last owner of partition {} ended near the record {}, so the next records are applied with care",
                    partition,
                    note.origin());
                narrow(note.records());
                lastAlone = note.origin();
                blame = note.blame();
                noted = true;
              });
      loaded = true;
    }
  }

  int batchLimit() {
    return batchLimit;
  }

  /** Whether each batch must be committed before the next begins. */
  boolean isCareful() {
    return batchLimit < Integer.MAX_VALUE;
  }

  private boolean isWatching() {
    return watchedRecords > 0;
  }

  /** Call before the records are decoded. */
  void begin(InputRecord first, int records, KeptConnection connection)
      throws InterruptedException {
    lastBatch = records;
    if (!isWatching()) {
      return;
    }
    watchedSinceNanos = noted ? watchedSinceNanos : System.nanoTime();
    String origin = first.origin().toString();
    if (batchLimit == 1) {
      blame = origin.equals(lastAlone) ? blame : 0;
      lastAlone = origin;
      if (blame >= BLAME_LIMIT) {
        reject(first.origin(), Suspects::endedTheProcess);
      }
      runningAlone.acquire();
      alone = first.origin();
      likely = true;
    }
    note(connection, origin, records);
  }

  /** Call now and then while the batch runs, with whether it is filling the heap. */
  void running(boolean fillsHeap, KeptConnection connection) {
    if (alone != null && likely != fillsHeap) {
      likely = fillsHeap;
      note(connection, lastAlone, 1);
    }
  }

  /** Call once the batch is applied, and with care also committed. */
  void end(int records, KeptConnection connection) {
    release();
    if (!isWatching()) {
      return;
    }
    watchedRecords -= records;
    if (watchedRecords <= 0 && isCareful()) {
      watch(Integer.MAX_VALUE, WATCHED_RECORDS);
    } else if (watchedRecords <= 0
        || (!isCareful() && System.nanoTime() - watchedSinceNanos > WATCH_NANOS)) {
      endWatch(connection);
    }
  }

  /** Call when everything that was read is committed, and no more has arrived. */
  void endWatch(KeptConnection connection) {
    if (noted) {
      pause(connection);
      watch(Integer.MAX_VALUE, 0);
    }
  }

  /** Call when a session ends in good order. */
  void pause(KeptConnection connection) {
    if (noted) {
      connection.get().dao(SuspectsDao.class).clear(partition);
      noted = false;
    }
  }

  /** Call when a session ends with a failure. */
  void failed(Throwable failure) {
    InputRecord.Origin origin = alone;
    release();
    boolean refused = failure instanceof DatabaseException database && database.blamesData();
    if (!refused && !(failure instanceof VirtualMachineError)) {
      return;
    }
    if (origin == null) {
      narrow(lastBatch);
    } else if (refused) {
      reject(
          origin,
          mutation ->
              Code.INVALID_VALUE
                  .because(
                      "PostgreSQL refuses what the mutation writes: "
                          + SetupException.causeOf(failure))
                  .rejection());
    } else {
      blame += LIKELY;
    }
  }

  /** Rejects the record the next time that it is read. */
  void reject(InputRecord.Origin origin, Function<Mutation, Rejection> rejection) {
    LOG.error("The record {} keeps partition {} from going on, and is rejected", origin, partition);
    if (rejections.size() >= WATCHED_RECORDS) {
      rejections.remove(rejections.keySet().iterator().next());
    }
    rejections.put(origin, rejection);
  }

  List<Mutation> withRejections(List<Mutation> mutations) {
    return rejections.isEmpty() ? mutations : mutations.stream().map(this::withRejection).toList();
  }

  private Mutation withRejection(Mutation mutation) {
    Function<Mutation, Rejection> rejection = rejections.get(mutation.received().origin());
    return rejection == null ? mutation : mutation.rejected(rejection.apply(mutation));
  }

  /** Lets other partitions run a record alone. */
  void release() {
    if (alone != null) {
      alone = null;
      runningAlone.release();
    }
  }

  private void note(KeptConnection connection, String origin, int records) {
    int added = likely ? LIKELY : UNLIKELY;
    int ifItEnds = alone == null ? 0 : blame + added;
    connection
        .get()
        .dao(SuspectsDao.class)
        .save(partition, new SuspectsDao.Note(origin, records, ifItEnds));
    noted = true;
  }

  /** The culprit is in that batch, or in the one before it, which was being committed. */
  private void narrow(int records) {
    if (records > SMALL_BATCH) {
      watch(SMALL_BATCH, WATCHED_RECORDS);
    } else {
      watch(1, 2 * SMALL_BATCH);
    }
  }

  private void watch(int limit, long records) {
    batchLimit = limit;
    watchedRecords = records;
    watchedSinceNanos = System.nanoTime();
  }

  private static Rejection endedTheProcess(Mutation mutation) {
    return (mutation.traits().calls() ? Code.COMMAND_FAILED : Code.TOO_LARGE)
        .because("the process ended each time that it applied this mutation alone")
        .rejection();
  }
}
