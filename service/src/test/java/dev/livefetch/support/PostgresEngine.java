package dev.livefetch.support;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.deployment.Consent;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.maintenance.StateVerifier;
import dev.livefetch.internal.maintenance.ViewBackfill;
import dev.livefetch.internal.outbox.OutboxCodec;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.log.IndexUpkeep;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.state.BatchWriter;
import dev.livefetch.internal.postgres.state.WriterStorage;
import dev.livefetch.internal.postgres.system.BackfillDao;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.postgres.waiting.StoredWaiting;
import dev.livefetch.internal.query.EventPages;
import dev.livefetch.internal.query.FetchPage;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.WaitingRecords;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.SqlLogger;
import org.jdbi.v3.core.statement.StatementContext;

/** The real writer on the real PostgreSQL. */
public final class PostgresEngine extends Engine {
  private final String jdbcUrl;
  private final Deployment deployment;
  private final Catalog catalog;
  private final DatabaseConnection reading;
  private final DatabaseConnection writing;
  private final DatabaseConnection fetching;
  private final BatchWriter batches;
  private final DatabaseConnection indexing;
  private final IndexUpkeep upkeep;
  private final ExecutorService committer = Executors.newSingleThreadExecutor();
  private final AtomicInteger queries = new AtomicInteger();
  private volatile boolean keepsUp = true;
  private volatile long eventsReadByErasure;

  public PostgresEngine(String model) {
    this(model, Options.standard());
  }

  public PostgresEngine(String model, Options options) {
    this(model, options, TestPostgres.jdbcUrl());
  }

  public PostgresEngine(String model, Options options, String jdbcUrl) {
    this(TestPostgres.newName(), model, options, jdbcUrl, /* allowDrop= */ false);
  }

  /** For a test that depends on the model's name, which no other test may use. */
  public static PostgresEngine named(String name, String model) {
    return new PostgresEngine(
        name, model, Options.standard(), TestPostgres.jdbcUrl(), /* allowDrop= */ false);
  }

  private PostgresEngine(
      String name, String text, Options options, String jdbcUrl, boolean allowDrop) {
    super(name, text, options);
    this.jdbcUrl = jdbcUrl;
    Database database = new Database(jdbcUrl, model, options.limits());
    deployment = new Deployment(database);
    catalog = deployment.install(Consent.forward(allowDrop));
    reading = database.open(Database.Use.WRITER);
    SqlLogger counting =
        new SqlLogger() {
          @Override
          public void logBeforeExecution(StatementContext context) {
            queries.incrementAndGet();
          }
        };
    reading.handle().setSqlLogger(counting);
    writing = database.open(Database.Use.WRITER);
    batches = new BatchWriter(writing, catalog, 0);
    indexing = database.open(Database.Use.INDEXER);
    upkeep = new IndexUpkeep(indexing);
    fetching = database.open(Database.Use.READER);
    fetching.handle().setSqlLogger(counting);
    start(
        new WriterStorage(reading, catalog, 0, options.limits(), System::nanoTime, () -> 1 << 20),
        List.copyOf(catalog.views().values()),
        catalog.rules());
  }

  /**
   * Starts another writer on the same data, with nothing in memory. This one stays open if the
   * model is refused.
   */
  public PostgresEngine restart(String text, boolean allowDrop) {
    return restart(text, options, allowDrop);
  }

  public PostgresEngine restart(String text) {
    return restart(text, options);
  }

  public PostgresEngine restart(String text, Options other) {
    return restart(text, other, /* allowDrop= */ false);
  }

  private PostgresEngine restart(String text, Options other, boolean allowDrop) {
    PostgresEngine next = new PostgresEngine(model.name(), text, other, jdbcUrl, allowDrop);
    next.offset = offset;
    next.time = time;
    close();
    return next;
  }

  @Override
  protected void commit(Batch batch) {
    committer.execute(
        () -> {
          try {
            writing.useTransaction(
                () -> {
                  boolean erases =
                      batch.commits().stream().anyMatch(commit -> commit.erasure() != null);
                  long before = erases ? rowsRead(writing.handle(), "\\_events") : 0;
                  Statements.send(writing, statements -> batches.write(batch, statements));
                  eventsReadByErasure =
                      erases
                          ? rowsRead(writing.handle(), "\\_events") - before
                          : eventsReadByErasure;
                });
            upkeep.grew(0);
            if (keepsUp) {
              upkeep.step();
            }
            batch.committed().complete(null);
          } catch (RuntimeException e) {
            batch.committed().completeExceptionally(e);
          }
        });
  }

  @Override
  protected WaitingRecords waitingRecords() {
    return new StoredWaiting(() -> fetching, catalog.subjects(), 0);
  }

  @Override
  public long waitingCount() {
    return fetching.dao(SourcesDao.class).counts().stream()
        .mapToLong(SourcesDao.Counts::waiting)
        .sum();
  }

  @Override
  protected void awaitCommit(Batch batch) {
    ContextQueue.join(batch.committed());
  }

  /**
   * Starts a new epoch of every view, and returns its first change sets. The writer must not be
   * used afterwards.
   */
  public List<Fields> refill() {
    return fetching.inTransaction(
        () -> {
          deployment.restartViews(fetching, 0);
          Catalog next = deployment.load(fetching);
          for (StoresDao.Row store :
              fetching.dao(StoresDao.class).behind(0, next.viewsRevision(), "", 1000)) {
            new ViewBackfill(fetching, next, store, options.limits(), WorkMeter.NONE).run(time);
          }
          return fetching.dao(BackfillDao.class).take(0, Long.MAX_VALUE).stream()
              .flatMap(row -> OutboxCodec.decode(row.records()).stream())
              .map(bundle -> Json.parse(bundle.outputs().get(0).value()))
              .toList();
        });
  }

  /**
   * How many rows the open transaction of {@link #sql()} has read from this deployment's tables.
   */
  public long rowsRead() {
    return rowsRead(sql(), "%");
  }

  private static long rowsRead(Handle handle, String tables) {
    return handle
        .select(
            "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables WHERE schemaname = current_schema() AND relname LIKE ?",
            tables)
        .mapTo(Long.class)
        .one();
  }

  /** How many rows of the log the latest commit with an erasure read. */
  public long eventsReadByErasure() {
    return eventsReadByErasure;
  }

  /** From now on the test merges the index and works its backlog off, and no commit does. */
  public PostgresEngine withoutUpkeep() {
    keepsUp = false;
    return this;
  }

  /**
   * Moves all that is stored to where an upgrade from before the index finds it. Needs a restart.
   */
  public void forgetIndex() {
    fetching.execute(
        Sql.of(
            """
            INSERT INTO _earlier_outcomes SELECT * FROM _outcomes ON CONFLICT DO NOTHING;
            TRUNCATE _hashes, _results, _log_runs, _log_pages;
            CREATE INDEX _events_by_object ON _events (subject, store, id, seq);
            INSERT INTO _log_backlog DEFAULT VALUES
            """));
  }

  public long number(String query) {
    return sql().createQuery(query).mapTo(Long.class).one();
  }

  public Deployment deployment() {
    return deployment;
  }

  /** How many statements the writer and fetches have run to read, since the last call. */
  public int takeQueryCount() {
    return queries.getAndSet(0);
  }

  @Override
  public Fields fetch(Map<String, ?> request) {
    return read(page(request));
  }

  /** A reply, and how many rows were read for it. */
  public record Counted(Fields reply, long rowsRead) {}

  /** Counts in those of this deployment's tables whose names match the LIKE pattern. */
  public Counted fetchCounting(Map<String, ?> request, String tables) {
    long[] rows = {0};
    Fields reply =
        read(
            (connection, same, spool) -> {
              long before = rowsRead(connection.handle(), tables);
              page(request).accept(connection, same, spool);
              rows[0] = rowsRead(connection.handle(), tables) - before;
            });
    return new Counted(reply, rows[0]);
  }

  private Reads.Answer page(Map<String, ?> request) {
    FetchPlan plan =
        RequestReader.read(
            catalog.model(), JsonInput.parse(JsonOutput.text(request)), options.limits());
    return (connection, same, reply) ->
        new FetchPage(
                connection,
                catalog,
                plan,
                time,
                options.limits(),
                new Deadline(options.limits()),
                reply)
            .run(UnaryOperator.identity());
  }

  public Fields read(Reads.Answer answer) {
    fetching.begin();
    try (Spool reply = Spool.of(spool -> answer.accept(fetching, catalog, spool))) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      for (byte[] chunk = reply.next(); chunk != null; chunk = reply.next()) {
        bytes.writeBytes(chunk);
      }
      return Json.parse(bytes.toByteArray());
    } finally {
      fetching.rollback();
    }
  }

  public List<Fields> history(String entity, String id) {
    return read((connection, same, reply) ->
            new EventPages(connection, catalog)
                .history(
                    "default",
                    catalog.model().entity(entity),
                    id,
                    new EventPages.Page("0", 1000, 1 << 24, reply)))
        .objects("events");
  }

  @Override
  public List<String> verify() {
    return Differences.of(deployment, StateVerifier::verify);
  }

  public Catalog catalog() {
    return catalog;
  }

  /** A connection with the deployment's schema as its search path. */
  public Handle sql() {
    return fetching.handle();
  }

  public DatabaseConnection connection() {
    return fetching;
  }

  /** Starts with nothing in memory, as in a new process. */
  public IndexUpkeep newUpkeep() {
    return new IndexUpkeep(indexing);
  }

  @Override
  public void close() {
    super.close();
    committer.shutdown();
    indexing.abort();
    Stream.of(reading, writing, fetching).forEach(DatabaseConnection::close);
  }
}
