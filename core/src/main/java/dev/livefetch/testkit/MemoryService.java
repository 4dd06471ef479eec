package dev.livefetch.testkit;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.JsonValue;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.data.Window;
import dev.livefetch.internal.confinement.ConfinedContext;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.Cause;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.ShownObjects;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.memory.MemoryRelay;
import dev.livefetch.internal.memory.MemoryStorage;
import dev.livefetch.internal.memory.Samples;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.SnapshotSink;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.wire.WindowFields;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.Resumer;
import dev.livefetch.internal.writer.WaitingRecords;
import dev.livefetch.internal.writer.Writer;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.ObjectContext;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One store behind the service's own writer, with memory in place of PostgreSQL and Kafka.
 * Thread-safe.
 */
public final class MemoryService implements AutoCloseable {
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

  private final Model model;
  private final ContextQueue queue = new ContextQueue("livefetch-memory");
  private final MemoryStorage storage = new MemoryStorage();
  private final Map<String, View> views = new LinkedHashMap<>();
  private final List<Output> published = new ArrayList<>();
  private final Rules rules;
  private final ContextEnvironment environment;
  private final MutationDecoder decoder;
  private final Writer writer;
  private final MemoryRelay relay;
  private volatile Instant now = START;
  private long generatedIds;
  private long offset;

  private MemoryService(Model model, List<Command> commands) {
    this.model = model;
    model
        .views()
        .forEach(
            (name, declaration) ->
                views.put(name, ViewReader.read(model, declaration, 1, Limits.DEFAULT)));
    rules = Rules.of(model);
    relay = new MemoryRelay(model, Limits.DEFAULT);
    environment =
        new ContextEnvironment(
            model,
            Limits.DEFAULT,
            storage,
            mutation -> () -> new UUID(0, ++generatedIds).toString());
    decoder =
        new MutationDecoder(
            model,
            rules,
            Limits.DEFAULT,
            environment.predicates(),
            commands.stream().collect(Collectors.toMap(Command::name, command -> command)));
    writer =
        new Writer(
            0,
            environment,
            Stream.concat(views.values().stream(), rules.requirements().stream()).toList(),
            storage,
            this::now,
            new Writer.Budgets(() -> 1 << 24, () -> Long.MAX_VALUE, () -> Long.MAX_VALUE),
            queue);
  }

  /**
   * Takes a model's text. Ids are counted, and the clock stands at the start of 2026 in UTC until
   * the test moves it, so every run is the same. The caller must {@link #close} it.
   *
   * @throws RuntimeException if the model is wrong. Its message lists every fault.
   */
  public static MemoryService of(String model, Command... commands) {
    return new MemoryService(
        Sources.withoutStores(ModelLoader.load("the model", model, Limits.DEFAULT)),
        List.of(commands));
  }

  /** Applies a mutation in its wire form, and gives one result for each operation. */
  public Result<List<Map<String, @Nullable Object>>, Rejection> send(String json) {
    return send(json, /* actor= */ null);
  }

  /**
   * Hands a record to one of the model's sources, which applies it to this store, whichever it
   * names. Only a mutation that comes whole from the record keeps its own store. Gives the results
   * that follow, as the results topic would hold them: none if the record is passed over or waits,
   * and several if others waited for it.
   *
   * @throws RejectedException if the model has no such source
   */
  public List<JsonValue> receive(String source, @Nullable String key, @Nullable String value) {
    return queue.call(
        () -> {
          int before = published.size();
          for (InputRecord received : relay.relay(source, SourceRecord.of(key, value), ++offset)) {
            commit(writer.apply(List.of(decoder.decode(received))));
          }
          resume();
          return published.subList(before, published.size()).stream()
              .filter(output -> output.kind() == Output.Kind.RESULT)
              .map(output -> JsonValue.parse(text(output)))
              .toList();
        });
  }

  /**
   * How many records of sources wait for other objects. Moving the clock past a source's {@code
   * wait} rejects its own.
   */
  public int waitingRecords() {
    return queue.call(() -> storage.waiting().size());
  }

  /** Acts as an end user whose token has this subject, and so the role {@code signed-in}. */
  public User as(String subject) {
    return new User(this, new Actor(subject, Set.of(), Map.of()));
  }

  /** Lets a user's read see one state, on the writer's thread. */
  <T> T read(Actor actor, Function<UserReads, T> read) {
    return queue.call(
        () ->
            read.apply(
                new UserReads(
                    model, views, storage, new ReadAccess(rules, actor, Limits.DEFAULT), now)));
  }

  Result<List<Map<String, @Nullable Object>>, Rejection> send(String json, @Nullable Actor actor) {
    Fields result =
        queue.call(
            () -> {
              Mutation mutation = decoder.decode(received(json.getBytes(UTF_8), actor));
              return apply(mutation);
            });
    return result.has("error")
        ? Result.failure(RejectionJson.read(result.object("error")))
        : Result.success(result.objects("results").stream().map(Fields::all).toList());
  }

  /** Runs one of the commands as a mutation of its own. */
  public Result<List<Map<String, @Nullable Object>>, Rejection> call(
      String command, Map<String, ?> arguments) {
    return send(JsonOutput.text(Map.of("op", "call", "command", command, "args", arguments)));
  }

  /**
   * Runs an operation as a command would be run: saved whole if it succeeds, and otherwise not at
   * all.
   */
  public <T> Result<T, Rejection> run(ResultOperation<T, Rejection> operation) {
    List<T> value = new ArrayList<>();
    Fields result =
        queue.call(
            () -> {
              InputRecord received = received(new byte[0], /* actor= */ null);
              return apply(
                  new Mutation(
                      received,
                      received.origin().toString(),
                      Ids.DEFAULT_STORE,
                      /* actor= */ null,
                      /* traceparent= */ null,
                      /* meta= */ null,
                      /* hash= */ new byte[0],
                      Mutation.Traits.NONE,
                      /* relayed= */ null,
                      List.of(),
                      /* fault= */ null,
                      ConfinedContext.command(() -> operation)
                          .map(
                              given -> {
                                value.add(given);
                                return "[]".getBytes(UTF_8);
                              })));
            });
    return result.has("error")
        ? Result.failure(RejectionJson.read(result.object("error")))
        : Result.success(value.get(0));
  }

  /**
   * Returns a context whose every save is one mutation. A save fails if the store has changed since
   * its changes began.
   */
  public ObjectContext newContext() {
    long[] begunAt = {0};
    return new ConfinedContext(
        queue,
        () -> {
          begunAt[0] = storage.seq();
          return new Editor(
              environment,
              storage,
              storage,
              new Cause(
                  Ids.DEFAULT_STORE,
                  now,
                  /* actor= */ null,
                  environment.newIds().of(() -> ""),
                  /* idsMayBeTaken= */ false,
                  ShownObjects.IGNORED),
              new WorkBudget(Limits.DEFAULT));
        },
        changes -> {
          if (begunAt[0] != storage.seq() && !changes.unsaved().isEmpty()) {
            throw Code.VERSION_CONFLICT.because(
                "the store has changed since this context began its changes");
          }
          run(ResultOperation.<Boolean, Rejection>of(
                  context -> {
                    ((EditingContext) context).editor().absorb(changes);
                    return Result.success(true);
                  }))
              .orElseThrow(RejectedException::new);
        });
  }

  /**
   * Inserts sample objects that satisfy the model, with any objects that they require. The same
   * seed gives the same ones.
   */
  public List<DataObject> seed(String entity, int count, long seed) {
    Samples samples = new Samples(model.entity(entity), count, seed);
    return IntStream.range(0, count)
        .mapToObj(
            index -> {
              List<Map<String, @Nullable Object>> results =
                  send(JsonOutput.text(Map.of("ops", samples.operations(index))))
                      .orElseThrow(RejectedException::new);
              return run(Operations.find(entity, String.valueOf(results.get(0).get("id"))))
                  .orElseThrow(RejectedException::new);
            })
        .toList();
  }

  /**
   * The objects of a view that has no variables, in order. A group is an object with an empty
   * entity.
   */
  public List<DataObject> objects(String view) {
    return objects(view, Map.of());
  }

  /**
   * The objects of the view's instance with these variables, in order.
   *
   * @throws IllegalArgumentException if the model has no such view
   * @throws RejectedException if a variable is missing, unknown or of the wrong type
   */
  public List<DataObject> objects(String view, Map<String, ?> variables) {
    InstanceKey instance = InstanceKey.of(view(view), Ids.DEFAULT_STORE, variables, Limits.DEFAULT);
    return queue.call(() -> storage.list(instance));
  }

  /**
   * The snapshot of a view that has no variables, as the service would give it, with sections and
   * totals.
   */
  public JsonValue snapshot(String view) {
    return snapshot(view, Map.of());
  }

  /** The snapshot of the view's instance with these variables. */
  public JsonValue snapshot(String view, Map<String, ?> variables) {
    InstanceKey instance = InstanceKey.of(view(view), Ids.DEFAULT_STORE, variables, Limits.DEFAULT);
    return JsonValue.parse(new String(queue.call(() -> storage.snapshot(instance)), UTF_8));
  }

  /** The snapshot of a window of that instance, with its place in the whole list. */
  public JsonValue snapshot(String view, Map<String, ?> variables, Window window) {
    InstanceKey instance = InstanceKey.of(view(view), Ids.DEFAULT_STORE, variables, Limits.DEFAULT);
    Window checked = WindowFields.read(Fields.of(WindowFields.of(window)), Limits.DEFAULT);
    Mirror mirror = queue.call(() -> storage.mirror(instance));
    SnapshotSink.Heading loaded = mirror.origin();
    return JsonValue.parse(
        new String(mirror.snapshot(mirror.cut(checked), loaded.seq(), loaded.time()), UTF_8));
  }

  /**
   * The totals of a view that has no variables, keyed as the view writes them. A number is a long
   * or a big decimal.
   */
  public Map<String, @Nullable Object> totals(String view) {
    return totals(view, Map.of());
  }

  /** The totals of the view's instance with these variables. */
  public Map<String, @Nullable Object> totals(String view, Map<String, ?> variables) {
    return Fields.of(snapshot(view, variables).toJava()).map("totals");
  }

  /** The time that the next mutation gets. */
  public Instant now() {
    return now;
  }

  /**
   * Moves the clock on. On return the views have sent the change sets that this causes.
   *
   * @throws IllegalArgumentException if the duration is negative, and the store has changes
   */
  public void advance(Duration duration) {
    advanceTo(now.plus(duration));
  }

  /**
   * Moves the clock to that time, as {@link #advance} does. Until the first change it can go back
   * too.
   *
   * @throws IllegalArgumentException if that would turn the time of a store with changes back
   */
  public void advanceTo(Instant time) {
    Instant next = (Instant) ValueType.TIMESTAMP.convert(time, Limits.DEFAULT);
    queue.call(
        () -> {
          if (next.isBefore(now) && storage.seq() > 0) {
            throw new IllegalArgumentException(
                "the clock is at " + now + ", and cannot go back to " + next);
          }
          now = next;
          while (writer.isTimeDue()) {
            commit(writer.apply(List.of()));
          }
          resume();
          return now;
        });
  }

  /** Every change set of a view so far, as the JSON that its topic would hold. */
  public List<JsonValue> changeSets(String view) {
    String topic = new TopicNames(model.name()).view(view(view).name());
    return queue.call(
        () ->
            published.stream()
                .filter(output -> output.topic().equals(topic))
                .map(output -> JsonValue.parse(text(output)))
                .toList());
  }

  /**
   * Ends the thread that applies mutations. Neither the service nor its contexts can be used
   * afterwards.
   */
  @Override
  public void close() {
    queue.close();
  }

  private View view(String name) {
    View view = views.get(name);
    if (view == null) {
      throw new IllegalArgumentException(
          "the model has no view " + quote(name) + "." + Suggestion.among(views.keySet(), name));
    }
    return view;
  }

  private InputRecord received(byte[] value, @Nullable Actor actor) {
    offset++;
    return InputRecord.of(new InputRecord.Origin("memory", 0, offset), value, actor);
  }

  private Fields apply(Mutation mutation) {
    List<Output> outputs = commit(writer.apply(List.of(mutation)));
    resume();
    return Fields.parse(
        text(
            outputs.stream()
                .filter(output -> output.kind() == Output.Kind.RESULT)
                .findFirst()
                .orElseThrow()));
  }

  private void resume() {
    Resumer resumer = new Resumer(storage.waiting(), decoder::decode, Instant.MIN);
    while (true) {
      List<WaitingRecords.Entry> due =
          storage.waiting().due(now, Set.of(), Integer.MAX_VALUE, Long.MAX_VALUE);
      if (due.isEmpty()) {
        return;
      }
      commit(writer.apply(resumer.mutationsOf(due, now)));
    }
  }

  private List<Output> commit(Batch batch) {
    storage.commit(batch);
    List<Output> outputs =
        batch.bundles().stream().flatMap(bundle -> bundle.outputs().stream()).toList();
    published.addAll(outputs);
    return outputs;
  }

  private static String text(Output output) {
    return new String(requireNonNull(output.value()), UTF_8);
  }
}
