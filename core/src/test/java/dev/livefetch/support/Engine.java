package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.memory.MemoryRelay;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.Resumer;
import dev.livefetch.internal.writer.Storage;
import dev.livefetch.internal.writer.WaitingRecords;
import dev.livefetch.internal.writer.Writer;
import dev.livefetch.operation.Command;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/**
 * The real writer with no Kafka and no HTTP, so that a test chooses each batch. Ids are fixed, and
 * only the test moves the clock. A subclass gives it its storage.
 */
public abstract class Engine implements Fetcher, AutoCloseable {
  /** How to start. */
  public record Options(
      Limits limits, long budgetBytes, long batchBytes, Map<String, Command> commands) {
    public static Options standard() {
      return new Options(Limits.DEFAULT, 256 << 20, 8 << 20, Map.of());
    }

    public Options withBudget(long bytes) {
      return new Options(limits, bytes, batchBytes, commands);
    }

    public Options withBatchBytes(long bytes) {
      return new Options(limits, budgetBytes, bytes, commands);
    }

    public Options withLimit(Limit limit, int value) {
      return new Options(limits.with(limit, value), budgetBytes, batchBytes, commands);
    }

    public Options withCommand(Command command) {
      return new Options(limits, budgetBytes, batchBytes, Map.of(command.name(), command));
    }
  }

  /** Stands for a mutation that a JWT sent. */
  public record Sent(Actor actor, Object mutation) {}

  /**
   * Stands for a record that a source has read. With one offset, two of them are the same record.
   */
  public record Read(String source, long offset, Object key, Object value, String otherKey) {}

  public static final Instant START = Instant.parse("2026-01-05T10:00:00Z");

  protected final Model model;
  protected final Options options;
  protected long offset;
  protected volatile Instant time = START;
  private final ContextQueue queue = new ContextQueue("writer");
  private final List<Output> outputs = new ArrayList<>();
  private final List<String> revoked = new ArrayList<>();
  private final AtomicLong ids = new AtomicLong();
  private Writer writer;
  private MutationDecoder decoder;
  private MemoryRelay relay;

  /** Takes a model's text without its name. */
  protected Engine(String name, String model, Options options) {
    this.model = ModelLoader.load("model.yaml", "name: " + name + "\n" + model, options.limits());
    this.options = options;
  }

  /** A subclass's constructor ends with this. */
  protected final void start(Storage storage, List<View> views, Rules rules) {
    ContextEnvironment environment =
        new ContextEnvironment(
            model,
            options.limits(),
            storage,
            mutation -> () -> "generated-" + ids.incrementAndGet());
    relay = new MemoryRelay(model, options.limits());
    decoder =
        new MutationDecoder(
            model, rules, options.limits(), environment.predicates(), options.commands());
    writer =
        new Writer(
            0,
            environment,
            Stream.concat(views.stream(), rules.requirements().stream()).toList(),
            storage,
            () -> time,
            new Writer.Budgets(options::budgetBytes, options::budgetBytes, options::batchBytes),
            queue);
  }

  /** Begins to store the batch, and completes its {@code committed} once storage holds it. */
  protected abstract void commit(Batch batch);

  /** Returns once storage holds the batch. */
  protected abstract void awaitCommit(Batch batch);

  protected abstract WaitingRecords waitingRecords();

  /** How many records of sources wait. */
  public abstract long waitingCount();

  /** How state differs from the log. */
  public abstract List<String> verify();

  public Model model() {
    return model;
  }

  public Instant time() {
    return time;
  }

  /** The writer notices only with its next mutations. */
  public void moveClockTo(Instant later) {
    time = later;
  }

  /**
   * Does what the service does between mutations, and returns the number of batches that it took.
   */
  public int passTimeTo(Instant later) {
    moveClockTo(later);
    int batches = 0;
    for (; writer.isTimeDue(); batches++) {
      awaitCommit(applyBatch(List.of()));
    }
    return batches;
  }

  private Batch applyBatch(List<Mutation> offered) {
    Batch batch = queue.call(() -> writer.apply(offered));
    commit(batch);
    batch.revoked().forEach(instance -> revoked.add(instance.variablesJson()));
    batch.bundles().forEach(bundle -> outputs.addAll(bundle.outputs()));
    return batch;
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
            .flatMap(mutation -> received(mutation).stream())
            .map(decoder::decode)
            .toList();
    int start = outputs.size();
    Batch batch = null;
    for (int at = 0; at < decoded.size(); ) {
      List<Mutation> offered = decoded.subList(at, Math.min(decoded.size(), at + sizes.getAsInt()));
      batch = applyBatch(offered);
      at += batch.taken().size();
    }
    if (batch != null) {
      awaitCommit(batch);
    }
    return resultsFrom(start);
  }

  /**
   * Tries the waiting records that are due, as the service does between batches, until none is.
   * Returns their results.
   */
  public List<Fields> resume(IntSupplier sizes) {
    int start = outputs.size();
    Resumer resumer = new Resumer(waitingRecords(), decoder::decode, Instant.MIN);
    for (int batches = 0; ; batches++) {
      assertThat(batches).as("batches of waiting records").isLessThan(5000);
      List<WaitingRecords.Entry> due =
          resumer.records().due(time, Set.of(), sizes.getAsInt(), 1 << 20);
      if (due.isEmpty()) {
        return resultsFrom(start);
      }
      awaitCommit(applyBatch(resumer.mutationsOf(due, time)));
    }
  }

  private List<Fields> resultsFrom(int start) {
    return outputs.subList(start, outputs.size()).stream()
        .filter(output -> output.kind() == Output.Kind.RESULT)
        .map(output -> Json.parse(output.value()))
        .toList();
  }

  private List<InputRecord> received(Object mutation) {
    InputRecord.Origin origin = new InputRecord.Origin("topic", 0, offset++);
    if (mutation instanceof Read read) {
      return relay.relay(
          read.source(),
          new SourceRecord(Json.bytes(read.key()), Json.bytes(read.value()), read.otherKey()),
          read.offset());
    }
    return List.of(
        mutation instanceof Sent sent
            ? InputRecord.of(origin, Json.bytes(sent.mutation()), sent.actor())
            : InputRecord.of(origin, Json.bytes(mutation)));
  }

  /**
   * Returns the variables of each requirement that has lost its last object since the last call.
   */
  public List<String> takeRevoked() {
    List<String> taken = List.copyOf(revoked);
    revoked.clear();
    return taken;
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

  public Map<String, Object> valuesOf(String entity, String id) {
    List<Fields> found =
        objects(Json.map("entity", entity, "where", "id == $id", "variables", Map.of("id", id)));
    return found.isEmpty() ? null : found.get(0).map("values");
  }

  @Override
  public void close() {
    queue.close();
  }
}
