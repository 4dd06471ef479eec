package dev.livefetch.internal.context;

import static dev.livefetch.internal.json.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.Finder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads and changes the objects of one store, keeping both sides of each relationship in step. */
public final class Editor {
  /** A to-many was given a member that does not exist yet. */
  record Promised(Relationship many, String owner, int operation) {}

  private final ContextEnvironment environment;
  private final String store;
  private final Instant time;
  private final Work work;
  private final Draft draft;
  private final Layer layer;
  private final Deletions deletions;
  private final Map<ObjectKey, List<Promised>> promised = new LinkedHashMap<>();
  private final Map<Group.Link, Validation.Linked> linked = new HashMap<>();

  public Editor(
      ContextEnvironment environment, Graph parent, String store, Instant time, Work work) {
    this.environment = environment;
    this.store = store;
    this.time = time;
    this.work = work;
    this.draft = new Draft(parent, environment.limits(), work);
    this.layer = draft.layer();
    this.deletions = new Deletions(draft, environment.limits());
  }

  public Model model() {
    return environment.model();
  }

  public Limits limits() {
    return environment.limits();
  }

  public String store() {
    return store;
  }

  public Instant time() {
    return time;
  }

  public Layer layer() {
    return layer;
  }

  public Evaluator evaluator() {
    return new Evaluator(layer, work);
  }

  /** Faults that are found at the end are blamed on the operation that wrote the value. */
  public void beginOperation(int index) {
    draft.beginOperation(index);
  }

  public int operation() {
    return draft.operation();
  }

  public Savepoint savepoint() {
    return draft.savepoint();
  }

  public @Nullable StoredObject find(Entity entity, String id) {
    StoredObject object = layer.object(key(entity, id));
    return object != null && object.entity().isA(entity) ? object : null;
  }

  public StoredObject get(Entity entity, String id) {
    StoredObject object = find(entity, id);
    if (object == null) {
      throw Code.NOT_FOUND.at("id", "there is no " + entity + " " + quote(id));
    }
    return object;
  }

  public List<StoredObject> select(Selection selection) {
    long[] read = new long[2];
    return finder(selection)
        .objects(
            object -> {
              work.accept(Work.WRITE_STEPS);
              limits().check(Limit.CHANGED_OBJECTS, ++read[0], "the number of objects that match");
              read[1] += object.weight();
              limits().check(Limit.CHANGED_BYTES, read[1], "the size of the objects that match");
            });
  }

  public long count(Selection selection) {
    return finder(selection).count();
  }

  public StoredObject insert(
      Entity entity, @Nullable String id, Map<Property, @Nullable Object> values) {
    if (entity.isAbstract()) {
      throw Code.INVALID_REQUEST.at(
          "entity", entity + " is abstract. Insert one of its descendants.");
    }
    ObjectKey key = key(entity, id == null ? environment.newIds().get() : id);
    StoredObject taken = id == null ? null : layer.object(key);
    if (taken != null) {
      throw Code.ALREADY_EXISTS.at("id", taken + " already exists");
    }
    @Nullable Object[] initial = new Object[entity.stored().size()];
    for (Property property : entity.stored()) {
      initial[property.slot()] =
          property instanceof Attribute attribute ? attribute.defaultValue() : null;
    }
    draft.write(key, null, new StoredObject(key, entity, 1, initial));
    Map<Property, @Nullable Object> awaited = new LinkedHashMap<>(awaitedBy(key, entity));
    // In two steps, so that a given value unpairs the partner that was waiting.
    if (!awaited.isEmpty()) {
      update(get(entity, key.id()), awaited);
    }
    return update(get(entity, key.id()), values);
  }

  /** Takes the object's current state, and returns its next. */
  public StoredObject update(StoredObject object, Map<Property, @Nullable Object> values) {
    @Nullable Object[] next = object.values().clone();
    values.forEach(
        (property, value) ->
            next[property.slot()] = isOneToOne(property) ? next[property.slot()] : value);
    draft.write(
        object.key(),
        object,
        new StoredObject(object.key(), object.entity(), object.version(), next));
    values.forEach(
        (property, value) -> {
          if (isOneToOne(property)) {
            pair(object.id(), (Relationship) property, (String) value);
          }
        });
    return get(object.entity(), object.id());
  }

  /** Adds a member to a to-many, or takes one away. Doing either twice changes nothing. */
  public void link(String owner, Relationship many, String id, boolean joins) {
    if (many.manyToMany()) {
      Group.Link link = Group.Link.of(store, many, owner, id);
      if (layer.members(link).isEmpty() == joins) {
        draft.setLink(link, joins);
        linked.put(link, new Validation.Linked(many, draft.operation()));
      }
      return;
    }
    StoredObject member = find(many.target(), id);
    if (member == null) {
      ObjectKey key = key(many.target(), id);
      List<Promised> next = new ArrayList<>(promised.getOrDefault(key, List.of()));
      next.removeIf(promise -> promise.many() == many && (joins || promise.owner().equals(owner)));
      if (joins) {
        next.add(new Promised(many, owner, draft.operation()));
      }
      promise(key, next);
    } else if (joins || owner.equals(member.get(many.inverse()))) {
      draft.write(member.key(), member, member.with(many.inverse(), joins ? owner : null));
    }
  }

  public void delete(List<StoredObject> objects) {
    deletions.delete(objects);
  }

  /** Throws the first rule that the changes break. */
  public void validate() {
    new Validation(draft, deletions, limits()).check(promised, linked);
  }

  Editor child() {
    return new Editor(environment, layer, store, time, work);
  }

  Draft draft() {
    return draft;
  }

  /** Takes over changes that were made on top of this editor's present state. */
  public void absorb(Editor child) {
    child
        .layer
        .changes()
        .forEach(change -> draft.write(change.key(), change.before(), change.after()));
    child.layer.links().forEach(draft::setLink);
  }

  /** The to-ones that earlier operations gave an object by naming it before it existed. */
  private Map<Property, String> awaitedBy(ObjectKey key, Entity entity) {
    Map<Property, String> values = new LinkedHashMap<>();
    for (Relationship relationship : entity.relationships()) {
      if (relationship.oneToOne()) {
        suitors(relationship, key.id()).forEach(id -> values.put(relationship, id));
      }
    }
    List<Promised> waiting = promised.get(key);
    if (waiting != null) {
      waiting.stream()
          .filter(promise -> entity.isA(promise.many().target()))
          .forEach(promise -> values.put(promise.many().inverse(), promise.owner()));
      promise(
          key, waiting.stream().filter(promise -> !entity.isA(promise.many().target())).toList());
    }
    return values;
  }

  private void promise(ObjectKey member, List<Promised> next) {
    List<Promised> earlier = promised.getOrDefault(member, List.of());
    promised.put(member, next);
    draft.onUndo(() -> promised.put(member, earlier));
  }

  /** Makes two objects each other's partner, and leaves their former partners with none. */
  private void pair(String id, Relationship side, @Nullable String partner) {
    if (get(side.owner(), id).get(side) instanceof String former && !former.equals(partner)) {
      set(side.inverse(), former, null);
    }
    if (partner != null) {
      StoredObject other = find(side.target(), partner);
      for (String rival :
          other == null ? suitors(side.inverse(), partner) : layer.related(other, side.inverse())) {
        set(side, rival, null);
      }
    }
    set(side, id, partner);
    if (partner != null) {
      set(side.inverse(), partner, id);
    }
  }

  /** The objects that name, in a one-to-one, an object that does not exist yet. */
  private List<String> suitors(Relationship side, String id) {
    Group.Side named = new Group.Side(store, side, id);
    if (deletions.touched().contains(named.owner())) {
      return List.copyOf(layer.members(named));
    }
    return layer.groupChanges().getOrDefault(named, Map.of()).entrySet().stream()
        .filter(Map.Entry::getValue)
        .map(Map.Entry::getKey)
        .toList();
  }

  private void set(Relationship side, String id, @Nullable String value) {
    StoredObject object = find(side.owner(), id);
    if (object != null) {
      draft.write(object.key(), object, object.with(side, value));
    }
  }

  private Finder finder(Selection selection) {
    work.accept(Work.QUERY_STEPS);
    return new Finder(environment.committed(), layer, store, selection, evaluator());
  }

  private ObjectKey key(Entity entity, String id) {
    return new ObjectKey(store, entity.root(), id);
  }

  private static boolean isOneToOne(Property property) {
    return property instanceof Relationship relationship && relationship.oneToOne();
  }
}
