package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.maintenance.StateVerifier;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.state.BatchWriter;
import dev.livefetch.internal.postgres.state.WriterStorage;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.query.EventPages;
import dev.livefetch.internal.query.FetchPage;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.Writer;
import java.io.ByteArrayOutputStream;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.SqlLogger;
import org.jdbi.v3.core.statement.StatementContext;

/**
 * The real writer on the real PostgreSQL, with no Kafka and no HTTP, so that a test chooses each
 * batch. Time and ids are fixed.
 */
public final class Engine implements Fetcher, AutoCloseable {
  private final Deployment deployment;
  private final Catalog catalog;
  private final Limits limits;
  private final Handle reading;
  private final Handle writing;
  private final Handle fetching;
  private final Writer writer;
  private final MutationDecoder decoder;
  private final ContextQueue queue = new ContextQueue("writer");
  private final ExecutorService committer = Executors.newSingleThreadExecutor();
  private final List<Output> outputs = new ArrayList<>();
  private final AtomicInteger queries = new AtomicInteger();
  private final AtomicLong ids = new AtomicLong();
  private long offset;

  /** How to start. */
  public record Options(
      String name,
      String jdbcUrl,
      Limits limits,
      long budgetBytes,
      boolean allowDrop,
      long firstOffset) {
    public static Options standard() {
      return new Options(Servers.newName(), Servers.jdbcUrl(), Limits.DEFAULT, 256 << 20, false, 0);
    }

    public Options withBudget(long bytes) {
      return new Options(name, jdbcUrl, limits, bytes, allowDrop, firstOffset);
    }

    public Options withLimit(Limit limit, int value) {
      return new Options(
          name, jdbcUrl, limits.with(limit, value), budgetBytes, allowDrop, firstOffset);
    }

    public Options withUrl(String url) {
      return new Options(name, url, limits, budgetBytes, allowDrop, firstOffset);
    }
  }

  private final Options options;

  public Engine(String model) {
    this(model, Options.standard());
  }

  /** Takes a model's text without its name. */
  public Engine(String model, Options options) {
    this.options = options;
    this.limits = options.limits();
    this.offset = options.firstOffset();
    Model loaded = ModelLoader.load("model.yaml", "name: " + options.name() + "\n" + model, limits);
    Database database = new Database(options.jdbcUrl(), null, null, loaded.name(), limits);
    deployment = new Deployment(database, loaded);
    catalog = deployment.install(options.allowDrop());
    reading = database.open(Database.Use.WRITER);
    reading.setSqlLogger(
        new SqlLogger() {
          @Override
          public void logBeforeExecution(StatementContext context) {
            queries.incrementAndGet();
          }
        });
    writing = database.open(Database.Use.WRITER);
    fetching = database.open(Database.Use.READER);
    WriterStorage storage = new WriterStorage(reading, catalog, 0, limits);
    writer =
        new Writer(
            0,
            new ContextEnvironment(
                loaded, limits, storage, () -> "generated-" + ids.incrementAndGet()),
            List.copyOf(catalog.views().values()),
            storage,
            InstantSource.fixed(Instant.parse("2026-01-05T10:00:00Z")),
            new Writer.Budgets(options::budgetBytes, options::budgetBytes, () -> 8 << 20),
            queue);
    decoder = new MutationDecoder(loaded, limits, new PredicateCache(limits), Map.of());
  }

  /**
   * Starts another writer on the same data, with nothing in memory. This one stays open if the
   * model is refused.
   */
  public Engine restart(String model, boolean allowDrop) {
    Engine next =
        new Engine(
            model,
            new Options(
                options.name(),
                options.jdbcUrl(),
                limits,
                options.budgetBytes(),
                allowDrop,
                offset));
    close();
    return next;
  }

  /** Applies one mutation, and returns its result. */
  public Fields send(Object mutation) {
    return sendBatch(Collections.singletonList(mutation)).get(0);
  }

  /** Applies operations as one mutation, which must succeed. */
  public Fields apply(Object... operations) {
    Fields result = send(Json.ops(operations));
    assertThat(result.get("error")).isNull();
    return result;
  }

  public List<Fields> sendBatch(List<?> mutations) {
    return sendInBatches(mutations, mutations::size);
  }

  /** Each batch is applied while the one before it commits, as in the service. */
  public List<Fields> sendInBatches(List<?> mutations, IntSupplier sizes) {
    List<Mutation> decoded =
        mutations.stream()
            .map(
                mutation ->
                    decoder.decode(
                        new InputRecord(
                            new InputRecord.Origin("topic", 0, offset),
                            offset++,
                            null,
                            Json.bytes(mutation),
                            null,
                            null)))
            .toList();
    int start = outputs.size();
    CompletableFuture<?> committed = CompletableFuture.completedFuture(null);
    for (int at = 0; at < decoded.size(); ) {
      List<Mutation> offered = decoded.subList(at, Math.min(decoded.size(), at + sizes.getAsInt()));
      Batch batch = queue.call(() -> writer.apply(offered));
      committed =
          CompletableFuture.runAsync(
                  () ->
                      writing.useTransaction(
                          handle -> new BatchWriter(handle, catalog).write(batch)),
                  committer)
              .whenComplete(
                  (done, failure) -> {
                    if (failure == null) {
                      batch.committed().complete(null);
                    } else {
                      batch.committed().completeExceptionally(failure);
                    }
                  });
      batch.bundles().forEach(bundle -> outputs.addAll(bundle.outputs()));
      at += batch.taken().size();
    }
    ContextQueue.join(committed);
    return outputs.subList(start, outputs.size()).stream()
        .filter(output -> output.kind() == Output.Kind.RESULT)
        .map(output -> Json.parse(output.value()))
        .toList();
  }

  /** Returns what was published since the last call. */
  public List<Output> takeOutputs() {
    List<Output> taken = List.copyOf(outputs);
    outputs.clear();
    return taken;
  }

  /**
   * Returns the values of that kind since the last call, tombstones as null, and forgets all else.
   */
  public List<Fields> take(Output.Kind kind) {
    return takeOutputs().stream()
        .filter(output -> output.kind() == kind)
        .map(output -> output.value() == null ? null : Json.parse(output.value()))
        .toList();
  }

  /** How many statements the writer has run to read, since the last call. */
  public int takeQueryCount() {
    return queries.getAndSet(0);
  }

  @Override
  public Fields fetch(Map<String, ?> request) {
    FetchPlan plan =
        RequestReader.read(catalog.model(), JsonInput.parse(JsonOutput.text(request)), limits);
    return read((handle, same, reply) -> new FetchPage(handle, catalog, plan, limits, reply).run());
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

  public Map<String, Object> valuesOf(String entity, String id) {
    List<Fields> found =
        objects(Json.map("entity", entity, "where", "id == $id", "variables", Map.of("id", id)));
    return found.isEmpty() ? null : found.get(0).map("values");
  }

  public List<Fields> history(String entity, String id) {
    return read((handle, same, reply) ->
            new EventPages(handle, catalog)
                .history(
                    "default",
                    catalog.model().entity(entity),
                    id,
                    new EventPages.Page("0", 1000, 1 << 24, reply)))
        .objects("events");
  }

  public List<String> verify() {
    return Differences.of(deployment, StateVerifier::verify);
  }

  public Catalog catalog() {
    return catalog;
  }

  /** A connection with the deployment's schema as its search path. */
  public Handle sql() {
    return fetching;
  }

  @Override
  public void close() {
    queue.close();
    committer.shutdown();
    Stream.of(reading, writing, fetching).forEach(Handle::close);
  }
}
