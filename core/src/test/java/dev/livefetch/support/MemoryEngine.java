package dev.livefetch.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.memory.MemoryStorage;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.predicate.ChildList;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewReader;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.WaitingRecords;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** The real writer over memory. It needs no server. */
public final class MemoryEngine extends Engine {
  private final MemoryStorage state = new LateStorage();

  /** The latest published form of each object that the log says exists. */
  private final Map<ObjectKey, String> logged = new HashMap<>();

  private final Set<String> stores = new TreeSet<>();
  private final Map<String, View> views = new LinkedHashMap<>();
  private Batch uncommitted;

  public MemoryEngine(String model) {
    this(model, Options.standard());
  }

  public MemoryEngine(String text, Options options) {
    super("memory", text, options);
    model
        .views()
        .forEach(
            (name, view) -> views.put(name, ViewReader.read(model, view, 1, options.limits())));
    start(state, List.copyOf(views.values()), Rules.of(model));
  }

  /** A copy of the instance as it is now. */
  public Mirror mirror(String view, String store, Map<String, ?> variables) {
    return state.mirror(InstanceKey.of(views.get(view), store, variables, options.limits()));
  }

  /** Answers in one page, with objects, ids, a count or groups. */
  @Override
  public Fields fetch(Map<String, ?> request) {
    FetchPlan plan =
        RequestReader.read(model, JsonInput.parse(JsonOutput.text(request)), options.limits());
    List<StoredObject> found = new ArrayList<>();
    Selection all = plan.selection().withSort(List.of()).withWindow(0, 0);
    state.select(
        plan.stores().get(0),
        plan.groups() == null ? plan.selection() : all,
        Moment.of(time),
        found::add);
    Object rows =
        switch (plan.shape()) {
          case OBJECTS ->
              found.stream()
                  .map(object -> new JsonOutput.Encoded(form(object, plan.properties())))
                  .toList();
          case IDS -> found.stream().map(StoredObject::id).toList();
          case COUNT -> found.size();
          case DICTIONARIES ->
              PlainGroups.of(plan, found, new Evaluator(state, Moment.of(time), WorkMeter.NONE));
        };
    return Fields.parse(JsonOutput.text(Map.of(plan.shape().text(), rows)));
  }

  /** Compares objects, and not links. */
  @Override
  public List<String> verify() {
    Map<ObjectKey, String> stored = new HashMap<>();
    for (String store : stores) {
      for (Entity root : model.roots()) {
        state.select(
            store,
            RequestReader.read(model, Map.of("entity", root.name()), options.limits()).selection(),
            Moment.EPOCH,
            object -> stored.put(object.key(), new String(form(object, List.of()), UTF_8)));
      }
    }
    return Stream.concat(stored.keySet().stream(), logged.keySet().stream())
        .distinct()
        .filter(key -> !Objects.equals(stored.get(key), logged.get(key)))
        .map(key -> stored.get(key) + " is logged as " + logged.get(key))
        .toList();
  }

  @Override
  protected void commit(Batch batch) {
    uncommitted = batch;
    for (Event.Commit commit : batch.commits()) {
      stores.add(commit.store());
      for (Event event : commit.events()) {
        if (event.object() != null) {
          logged.compute(
              new ObjectKey(commit.store(), model.entity(event.subject()), event.id()),
              (key, old) ->
                  event.type() == Event.Type.DELETE ? null : new String(event.object(), UTF_8));
        }
      }
    }
  }

  @Override
  protected WaitingRecords waitingRecords() {
    return state.waiting();
  }

  @Override
  public long waitingCount() {
    return state.waiting().size();
  }

  @Override
  protected void awaitCommit(Batch batch) {
    finishCommit();
  }

  private void finishCommit() {
    if (uncommitted != null) {
      state.commit(uncommitted);
      uncommitted = null;
    }
  }

  private byte[] form(StoredObject object, List<Projection> properties) {
    Object[] values =
        new Evaluator(state, Moment.of(time), WorkMeter.NONE)
            .values(Projection.values(properties), object);
    ChildList.requireAll(properties, values, 0);
    return Projection.writeObject(object, properties, values, 0, new JsonOutput().beginObject())
        .endObject()
        .take();
  }

  /** Takes a batch in only when the writer is about to wait for it, as a slow database would. */
  private final class LateStorage extends MemoryStorage {
    @Override
    public void release() {
      finishCommit();
    }
  }
}
