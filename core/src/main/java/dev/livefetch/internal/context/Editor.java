package dev.livefetch.internal.context;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Derived;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Binder;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.DerivedProperties;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Misreadings;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.LayeredQuery;
import dev.livefetch.internal.wire.Actor;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Reads and changes the objects of one store, keeping both sides of each relationship in step. */
public final class Editor {
  /** A to-many was given a member that does not exist yet. */
  record PendingLink(Relationship many, String owner, int operation) {}

  private final ContextEnvironment environment;
  private final ChangeLog log;
  private final Cause cause;
  private final String store;
  private final Instant time;
  private final WorkBudget work;
  private final UnsavedChanges unsaved;
  private final Layer layer;
  private final Deletions deletions;
  private final Map<ObjectKey, List<PendingLink>> pendingLinks = new LinkedHashMap<>();
  private WorkMeter bindingMeter = WorkMeter.NONE;
  private @Nullable Editor parent;
  private boolean validates = true;
  private boolean sparesEarlier;
  private @Nullable ObjectKey obstacle;

  public Editor(
      ContextEnvironment environment, Graph parent, ChangeLog log, Cause cause, WorkBudget work) {
    this.environment = environment;
    this.log = log;
    this.cause = cause;
    this.store = cause.store();
    this.time = cause.time();
    this.work = work;
    this.unsaved = new UnsavedChanges(parent, time, environment.limits(), work);
    this.layer = unsaved.layer();
    this.deletions = new Deletions(unsaved, environment.limits());
  }

  public Model model() {
    return environment.model();
  }

  public Names names() {
    return Names.inMutations(model());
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

  /**
   * Faults that are found at the end are blamed on the operation that wrote the value.
   *
   * @param bindingMeter is also charged for binding this operation's predicates
   */
  public void beginOperation(int index, WorkMeter bindingMeter) {
    unsaved.beginOperation(index);
    this.bindingMeter = bindingMeter;
  }

  public int operation() {
    return unsaved.operation();
  }

  public Savepoint savepoint() {
    return unsaved.savepoint();
  }

  public @Nullable StoredObject find(Entity entity, String id) {
    StoredObject object = layer.object(key(entity, id));
    return object != null && object.entity().isA(entity) ? object : null;
  }

  public StoredObject get(Entity entity, String id) {
    StoredObject object = find(entity, id);
    if (object == null) {
      noteObstacle(key(entity, id));
      throw Code.NOT_FOUND.at("id", "there is no " + entity + " " + quote(id));
    }
    return object;
  }

  /** The latest object that was missing, or that stood in the way of a delete. */
  public @Nullable ObjectKey obstacle() {
    return obstacle;
  }

  /** Returns null if that change of a row's key is still to come, which makes it the obstacle. */
  public ChangeLog.@Nullable Vacated vacated(ObjectKey keyChange, String oldId) {
    ChangeLog.Vacated vacated = log.vacated(keyChange, oldId);
    if (vacated == null) {
      noteObstacle(keyChange);
    }
    return vacated;
  }

  private void noteObstacle(ObjectKey key) {
    for (Editor level = this; level != null; level = level.parent) {
      level.obstacle = key;
    }
  }

  /** The object as it is now, or as it last was if these changes delete it. */
  public StoredObject latest(StoredObject object) {
    Change change = layer.change(object.key());
    return change == null ? object : change.latest();
  }

  /** The version that the object had before these changes, or 0 if they inserted it. */
  public long savedVersion(StoredObject object) {
    Change change = layer.change(object.key());
    StoredObject saved = change == null ? object : change.before();
    return saved == null ? 0 : saved.version();
  }

  /** Throws unless saved changes have left the id alone after that seq. */
  public void requireUnchangedSince(Entity entity, String id, long seq) {
    long head = log.seq(store);
    if (seq > head) {
      throw Code.VERSION_CONFLICT.at(
          "ifUnchangedSince", "the store is at seq " + head + ", and has not reached " + seq);
    }
    long last = seq == head ? 0 : log.lastChange(key(entity, id), seq);
    if (last > seq) {
      throw Code.VERSION_CONFLICT.at(
          "ifUnchangedSince",
          entity + " " + quote(id) + " was changed at seq " + last + ", after " + seq);
    }
  }

  /** Checks a filter against the entity. A fault names {@code field}. */
  public Condition bind(Entity entity, String field, Filter<?> filter) {
    WorkBudget budget = new WorkBudget(limits());
    return Faults.at(
        field,
        () ->
            Binder.bind(
                environment.predicates().parse(filter.predicate()),
                entity,
                names(),
                Variables.of(filter.variables()),
                limits(),
                steps -> {
                  budget.charge(steps);
                  bindingMeter.charge(steps);
                },
                Misreadings.REFUSED));
  }

  public boolean matches(Condition condition, StoredObject object) {
    return evaluator(layer).test(condition, object);
  }

  /** Reads any graph at the time, and at the cost, of these changes. */
  public Evaluator evaluator(Graph graph) {
    return new Evaluator(graph, Moment.of(time), work);
  }

  /** Hears of each object that is about to be deleted, while all is still as it was. */
  public void beforeDeleting(Consumer<StoredObject> listener) {
    deletions.listen(listener);
  }

  /** Who sent the mutation, if a JWT did. */
  public @Nullable Actor actor() {
    return cause.actor();
  }

  /** An id for an object that is given none. */
  public String newId(Entity entity) {
    String id = cause.newIds().get();
    while (cause.idsMayBeTaken() && layer.object(key(entity, id)) != null) {
      id = cause.newIds().get();
    }
    return id;
  }

  /** A new object with only the model's defaults. It is not inserted. */
  StoredObject blank(Entity entity, String id) {
    @Nullable Object[] initial = new Object[entity.stored().size()];
    for (Property property : entity.stored()) {
      initial[property.slot()] =
          property instanceof Attribute attribute ? attribute.defaultAt(time) : null;
    }
    return new StoredObject(key(entity, id), entity, 1, initial);
  }

  /** Sees every operation so far. */
  public @Nullable Object valueOf(Derived derived, StoredObject object) {
    Expression value = new DerivedProperties(model()).expression(derived);
    cause.shown().addUnknown();
    return evaluator(layer).values(List.of(value), object)[0];
  }

  public List<StoredObject> select(Selection selection) {
    long[] read = new long[2];
    try {
      return query(selection)
          .objects(
              object -> {
                work.charge(WorkBudget.WRITE_STEPS);
                limits()
                    .check(Limit.CHANGED_OBJECTS, ++read[0], "the number of objects that match");
                read[1] += object.weight();
                work.memory().hold(object.weight());
                limits().check(Limit.CHANGED_BYTES, read[1], "the size of the objects that match");
              });
    } finally {
      work.memory().release(read[1]);
    }
  }

  /** Counts an object that the caller keeps until the mutation ends. */
  public void keep(ObjectKey key) {
    StoredObject object = layer.change(key) == null ? layer.object(key) : null;
    work.memory().hold(object == null ? 0 : object.weight());
  }

  /** The same, for a state that is in no layer. */
  public void keep(StoredObject object) {
    work.memory().hold(object.weight());
  }

  public long count(Selection selection) {
    return query(selection).count();
  }

  StoredObject insert(Entity entity, @Nullable String id, Map<Property, @Nullable Object> values) {
    if (entity.isAbstract()) {
      throw Code.INVALID_REQUEST.at(
          "entity", entity + " is abstract. Insert one of its descendants.");
    }
    ObjectKey key = key(entity, id == null ? newId(entity) : id);
    StoredObject taken = id == null ? null : layer.object(key);
    if (taken != null) {
      throw Code.ALREADY_EXISTS.at("id", taken + " already exists");
    }
    unsaved.insert(blank(entity, key.id()));
    Map<Property, @Nullable Object> pending = new LinkedHashMap<>(pendingValues(key, entity));
    // In two steps, so that a given value unpairs the partner that was waiting.
    if (!pending.isEmpty()) {
      update(get(entity, key.id()), pending);
    }
    return update(get(entity, key.id()), values);
  }

  /** Takes the object's current state, and returns its next. */
  StoredObject update(StoredObject object, Map<Property, @Nullable Object> values) {
    @Nullable Object[] next = object.values().clone();
    values.forEach(
        (property, value) ->
            next[property.slot()] = property.oneToOne() ? next[property.slot()] : value);
    unsaved.update(object, new StoredObject(object.key(), object.entity(), object.version(), next));
    values.forEach(
        (property, value) -> {
          if (property.oneToOne()) {
            pair(object.id(), (Relationship) property, (String) value);
          }
        });
    return get(object.entity(), object.id());
  }

  /** Adds a member to a to-many. The member need not exist yet. Doing it twice changes nothing. */
  void link(String owner, Relationship many, String id) {
    if (many.manyToMany()) {
      Group.Link link = Group.Link.of(store, many, owner, id);
      if (layer.members(link).isEmpty()) {
        unsaved.link(link, many);
      }
      return;
    }
    StoredObject member = find(many.target(), id);
    if (member != null) {
      unsaved.update(member, member.with(many.inverse(), owner));
      return;
    }
    ObjectKey key = key(many.target(), id);
    List<PendingLink> next = pendingLinksWithout(key, pending -> pending.many() == many);
    next.add(new PendingLink(many, owner, unsaved.operation()));
    setPendingLinks(key, next);
  }

  /** Takes a member from a to-many, if it is one. */
  void unlink(String owner, Relationship many, String id) {
    if (many.manyToMany()) {
      Group.Link link = Group.Link.of(store, many, owner, id);
      if (!layer.members(link).isEmpty()) {
        unsaved.unlink(link);
      }
      return;
    }
    StoredObject member = find(many.target(), id);
    if (member == null) {
      ObjectKey key = key(many.target(), id);
      setPendingLinks(
          key,
          pendingLinksWithout(
              key, pending -> pending.many() == many && pending.owner().equals(owner)));
    } else if (owner.equals(member.get(many.inverse()))) {
      unsaved.update(member, member.with(many.inverse(), null));
    }
  }

  public void delete(List<StoredObject> objects) {
    deletions.delete(objects, object -> {});
  }

  /**
   * The object as it is, or else as it last was. An erased one has no values. Null if there never
   * was one.
   */
  public @Nullable StoredObject findEver(Entity entity, String id) {
    ObjectKey key = key(entity, id);
    StoredObject last = layer.object(key);
    for (Editor level = this; last == null && level != null; level = level.parent) {
      Change change = level.layer.change(key);
      last = change == null ? null : change.before();
    }
    last = last != null ? last : log.lastState(key);
    return last != null && last.entity().isA(entity) ? last : null;
  }

  /**
   * The same, or a blank object for one whose values are only in a source's waiting records so far.
   */
  public @Nullable StoredObject findErasable(Entity entity, String id) {
    StoredObject last = findEver(entity, id);
    if (last != null || layer.object(key(entity, id)) != null) {
      return last;
    }
    noteObstacle(key(entity, id));
    return log.isAwaited(key(entity, id)) ? blank(entity, id) : null;
  }

  /**
   * Takes what {@link #findErasable} gave. What was deleted earlier with it is for storage to find.
   */
  public void erase(StoredObject object) {
    String obstacle = environment.erasureObstacle();
    if (obstacle != null) {
      throw Code.INVALID_REQUEST.because("nothing can be erased: " + obstacle);
    }
    boolean deleted = layer.object(object.key()) == null;
    Erased.Reach narrow = deleted ? Erased.Reach.LATEST : Erased.Reach.PRESENT;
    Erased.Reach reach = sparesEarlier ? narrow : Erased.Reach.ALL;
    sparesEarlier = false;
    Consumer<StoredObject> note =
        each ->
            unsaved.erase(
                new Erased(
                    each,
                    each.key().equals(object.key()) ? reach : Erased.Reach.PRESENT,
                    layer.change(each.key()) != null));
    if (deleted) {
      note.accept(object);
    } else {
      deletions.delete(List.of(object), note);
    }
  }

  /** Keeps the next {@link #erase} from earlier objects with the same id. */
  public void spareEarlierObjects() {
    sparesEarlier = true;
  }

  /**
   * Lets an erasure stand though the model's rules would refuse it. No reference dangles even so.
   */
  public void waiveValidation() {
    validates = false;
  }

  /** Hears that an operation gives the object's values out. */
  public DataObject show(StoredObject object) {
    cause.shown().add(object.key());
    return object.toDataObject();
  }

  /** Throws the first rule that the changes break. */
  public void validate() {
    if (validates) {
      new Validation(unsaved, deletions, limits(), this::noteObstacle).check(pendingLinks);
    }
  }

  public Editor child() {
    Editor child = new Editor(environment, layer, log, cause, work);
    child.parent = this;
    return child;
  }

  public UnsavedChanges unsaved() {
    return unsaved;
  }

  /**
   * Takes over changes that were made on top of this editor's present state: all of them, or none.
   */
  public void absorb(Editor child) {
    Savepoint savepoint = savepoint();
    boolean whole = false;
    try {
      copyChanges(child);
      whole = true;
    } finally {
      savepoint.close(whole);
    }
  }

  private void copyChanges(Editor child) {
    child
        .unsaved
        .erased()
        .forEach(
            (key, erased) ->
                unsaved.erase(
                    new Erased(
                        erased.last(),
                        erased.reach(),
                        erased.written() || layer.change(key) != null)));
    child
        .layer
        .changes()
        .forEach(change -> unsaved.write(change.key(), change.before(), change.after()));
    child
        .layer
        .links()
        .forEach(
            (link, made) -> {
              if (made) {
                unsaved.link(link, link.relationship());
              } else {
                unsaved.unlink(link);
              }
            });
  }

  /** The to-ones that earlier operations gave an object by naming it before it existed. */
  private Map<Property, String> pendingValues(ObjectKey key, Entity entity) {
    Map<Property, String> values = new LinkedHashMap<>();
    for (Relationship relationship : entity.relationships()) {
      if (relationship.oneToOne()) {
        referrers(relationship, key.id()).forEach(id -> values.put(relationship, id));
      }
    }
    List<PendingLink> waiting = pendingLinks.get(key);
    if (waiting != null) {
      waiting.stream()
          .filter(pending -> entity.isA(pending.many().target()))
          .forEach(pending -> values.put(pending.many().inverse(), pending.owner()));
      setPendingLinks(
          key, pendingLinksWithout(key, pending -> entity.isA(pending.many().target())));
    }
    return values;
  }

  private List<PendingLink> pendingLinksWithout(ObjectKey member, Predicate<PendingLink> dropped) {
    List<PendingLink> rest = new ArrayList<>(pendingLinks.getOrDefault(member, List.of()));
    rest.removeIf(dropped);
    return rest;
  }

  private void setPendingLinks(ObjectKey member, List<PendingLink> next) {
    List<PendingLink> earlier = pendingLinks.getOrDefault(member, List.of());
    pendingLinks.put(member, next);
    unsaved.onUndo(() -> pendingLinks.put(member, earlier));
  }

  /** Makes two objects each other's partner, and leaves their former partners with none. */
  private void pair(String id, Relationship side, @Nullable String partner) {
    if (get(side.owner(), id).get(side) instanceof String former && !former.equals(partner)) {
      set(side.inverse(), former, null);
    }
    if (partner != null) {
      StoredObject other = find(side.target(), partner);
      for (String rival :
          other == null
              ? referrers(side.inverse(), partner)
              : layer.related(other, side.inverse())) {
        set(side, rival, null);
      }
    }
    set(side, id, partner);
    if (partner != null) {
      set(side.inverse(), partner, id);
    }
  }

  /** The objects that name, in a one-to-one, an object that does not exist yet. */
  private List<String> referrers(Relationship side, String id) {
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
      unsaved.update(object, object.with(side, value));
    }
  }

  private LayeredQuery query(Selection selection) {
    work.charge(WorkBudget.QUERY_STEPS);
    return new LayeredQuery(
        environment.committed(),
        layer,
        store,
        selection,
        Evaluator.remembering(layer, Moment.of(time), work));
  }

  public ObjectKey key(Entity entity, String id) {
    return new ObjectKey(store, entity.root(), id);
  }
}
