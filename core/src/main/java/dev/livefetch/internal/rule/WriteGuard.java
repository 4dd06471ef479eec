package dev.livefetch.internal.rule;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Key;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tests each operation of one run of a mutation against an end user's rules. Every refusal that
 * rests on data has the same words, so it does not tell whether an object exists. It only reads.
 */
public final class WriteGuard {
  /** Edits to make, with what the rule sets. */
  public record Write(Entity entity, String id, List<Key.Edit<DataObject>> edits) {}

  /**
   * An {@code after} that is still to be tested.
   *
   * @param conditions one must hold
   * @param expected stands for the object if its operation fails
   */
  private record After(
      int operation,
      List<Condition> conditions,
      StoredObject expected,
      Supplier<Rejection> refusal) {}

  private final WriteAccess access;
  private final Editor editor;
  private final IdentityHashMap<WriteRule, Optional<BoundRule>> bound = new IdentityHashMap<>();
  private final Map<ObjectKey, List<After>> afters = new LinkedHashMap<>();

  /** The objects that this run inserted, as they were then. */
  private final Map<ObjectKey, StoredObject> inserted = new HashMap<>();

  private @Nullable Rejection lateRefusal;
  private boolean choseAmongSets;

  public WriteGuard(WriteAccess access, Editor editor) {
    this.access = access;
    this.editor = editor;
    editor.beforeDeleting(this::checkLastState);
  }

  /** Whether another role would have set other values. */
  public boolean choseAmongSets() {
    return choseAmongSets;
  }

  /** The first write is the operation's own. Any others are what rules set in related objects. */
  public List<Write> insert(Entity entity, String id, Key.Edit<DataObject>[] given) {
    Edits edits = Edits.of(entity, given, editor.limits());
    Supplier<Rejection> refusal = () -> refusal(entity, edits);
    List<BoundRule> rules =
        passing(
            Verb.INSERT,
            entity,
            refusal,
            rule ->
                rule.lets(edits)
                    && holdsOfNew(
                        rule.before(), withSet(entity, given, rule).asInserted(editor, id)));
    Edits all = withSet(entity, given, rules.get(0));
    StoredObject expected = all.asInserted(editor, id);
    List<Write> writes = writes(entity, id, given, rules.get(0));
    checkRelated(expected, /* current= */ null, all, refusal, writes);
    inserted.put(expected.key(), expected);
    expect(expected, rules, refusal);
    return writes;
  }

  /** As {@link #insert}. */
  public List<Write> update(Entity entity, String id, Key.Edit<DataObject>[] given) {
    Edits edits = Edits.of(entity, given, editor.limits());
    Supplier<Rejection> refusal = () -> refusal(entity, edits);
    StoredObject current = editor.find(entity, id);
    List<BoundRule> rules =
        passing(
            Verb.UPDATE,
            entity,
            refusal,
            rule -> rule.lets(edits) && held(rule, entity, id, current));
    List<Write> writes = writes(entity, id, given, rules.get(0));
    if (current != null) {
      Edits all = withSet(entity, given, rules.get(0));
      checkRelated(current, current, all, refusal, writes);
      expect(expectedOf(current, all), rules, refusal);
    }
    return writes;
  }

  /** As {@link #insert}. */
  public List<Write> upsert(Entity entity, String id, Key.Edit<DataObject>[] given) {
    return editor.find(entity, id) == null ? insert(entity, id, given) : update(entity, id, given);
  }

  /**
   * To erase what was deleted before the mutation, its last state must pass. An earlier object with
   * the same id may have been someone else's, so it goes only if a rule would say the same of it.
   */
  public void remove(Verb verb, Entity entity, String id) {
    StoredObject current = editor.find(entity, id);
    StoredObject deleted =
        verb == Verb.ERASE
                && current == null
                && editor.layer().parent().object(editor.key(entity, id)) == null
            ? editor.findEver(entity, id)
            : null;
    List<BoundRule> rules =
        passing(
            verb,
            entity,
            () -> refusal(verb, entity),
            rule ->
                deleted == null
                    ? held(rule, entity, id, current)
                    : holdsOfNew(rule.before(), deleted));
    if (verb == Verb.ERASE && rules.stream().noneMatch(rule -> rule.rule().goesByIdAlone())) {
      editor.spareEarlierObjects();
    }
  }

  /** Returns the refusal of the first {@code after} that does not hold now. */
  public Optional<Rejection> finish() {
    return firstRefusal(/* failedOperation= */ -1);
  }

  /**
   * The same when an operation has failed. Its error could tell of a state that the rules forbid,
   * so a refusal takes its place.
   */
  public Optional<Rejection> finishEarly() {
    return firstRefusal(editor.operation());
  }

  private Optional<Rejection> firstRefusal(int failedOperation) {
    return Optional.ofNullable(lateRefusal)
        .or(
            () ->
                afters.values().stream()
                    .flatMap(List::stream)
                    .sorted(Comparator.comparingInt(After::operation))
                    .filter(
                        after ->
                            !holds(
                                after,
                                after.operation() == failedOperation
                                    ? after.expected()
                                    : editor.layer().object(after.expected().key())))
                    .findFirst()
                    .map(WriteGuard::placed));
  }

  /** Otherwise an update could point a cascade at any object, and a delete then hide the update. */
  private void checkLastState(StoredObject object) {
    for (After after : afters.getOrDefault(object.key(), List.of())) {
      if (lateRefusal == null && !holds(after, object)) {
        lateRefusal = placed(after);
      }
    }
  }

  private boolean holds(After after, @Nullable StoredObject object) {
    return object == null
        || object.entity() != after.expected().entity()
        || after.conditions().stream().anyMatch(condition -> editor.matches(condition, object));
  }

  private static Rejection placed(After after) {
    return Faults.inOperation(after.operation(), after.refusal().get());
  }

  /** The rules that pass the test, and set what the first of them sets. */
  private List<BoundRule> passing(
      Verb verb, Entity entity, Supplier<Rejection> refusal, Predicate<BoundRule> test) {
    List<BoundRule> passed =
        access.rulesFor(verb, entity).stream()
            .flatMap(
                rule ->
                    bound
                        .computeIfAbsent(
                            rule,
                            same ->
                                BoundRule.of(rule, access.actor(), editor.model(), editor.limits()))
                        .stream())
            .filter(test)
            .toList();
    if (passed.isEmpty()) {
      throw new RejectedException(refusal.get());
    }
    List<BoundRule> alike =
        passed.stream().filter(rule -> rule.set().equals(passed.get(0).set())).toList();
    choseAmongSets |= alike.size() < passed.size();
    return alike;
  }

  /** Tests {@code if} on the object as it was before the mutation, or else as it was inserted. */
  private boolean held(BoundRule rule, Entity entity, String id, @Nullable StoredObject current) {
    ObjectKey key = editor.key(entity, id);
    StoredObject saved = editor.layer().parent().object(key);
    Condition condition = rule.before();
    if (saved != null
        && saved.entity().isA(entity)
        && (current == null || current.entity() == saved.entity())) {
      return condition == null || editor.evaluator(editor.layer().parent()).test(condition, saved);
    }
    if (current == null) {
      return rule.isUnconditional();
    }
    StoredObject made = inserted.get(key);
    return holdsOfNew(
        condition, made != null && made.entity() == current.entity() ? made : current);
  }

  private boolean holdsOfNew(@Nullable Condition condition, StoredObject object) {
    return condition == null
        || editor
            .evaluator(new WithoutMembers(editor.layer().parent(), object.key()))
            .test(condition, object);
  }

  private void expect(StoredObject expected, List<BoundRule> rules, Supplier<Rejection> refusal) {
    List<Condition> conditions =
        rules.stream().map(BoundRule::after).filter(Objects::nonNull).toList();
    if (conditions.size() == rules.size()) {
      editor.keep(expected);
      afters
          .computeIfAbsent(expected.key(), key -> new ArrayList<>(1))
          .add(new After(editor.operation(), conditions, expected, refusal));
    }
  }

  /** An edit that cannot be made, such as a sum that overflows, fails the operation later. */
  private static StoredObject expectedOf(StoredObject current, Edits edits) {
    try {
      return edits.asUpdated(current);
    } catch (RejectedException e) {
      return current;
    }
  }

  /** Each object whose to-one the edits would write through an inverse needs its own rule. */
  private void checkRelated(
      StoredObject object,
      @Nullable StoredObject current,
      Edits edits,
      Supplier<Rejection> refusal,
      List<Write> writes) {
    for (Edits.Field field : List.of(Edits.Field.UNLINK, Edits.Field.LINK)) {
      edits
          .in(field)
          .forEach(
              (property, ids) -> {
                if (property instanceof Relationship many && !many.manyToMany()) {
                  for (Object id : (List<?>) requireNonNull(ids)) {
                    checkToOne(
                        many.inverse(),
                        (String) id,
                        field == Edits.Field.LINK ? object.id() : null,
                        refusal,
                        writes);
                  }
                }
              });
    }
    edits
        .in(Edits.Field.VALUES)
        .forEach(
            (property, value) -> {
              if (property instanceof Relationship side && side.oneToOne()) {
                if (current != null
                    && current.get(side) instanceof String former
                    && !former.equals(value)) {
                  checkToOne(side.inverse(), former, /* value= */ null, refusal, writes);
                }
                if (value instanceof String partner
                    && checkToOne(side.inverse(), partner, object.id(), refusal, writes)
                            .get(side.inverse())
                        instanceof String rival
                    && !rival.equals(object.id())) {
                  checkToOne(side, rival, /* value= */ null, refusal, writes);
                }
              }
            });
  }

  /** Returns the object. */
  private StoredObject checkToOne(
      Relationship toOne,
      String id,
      @Nullable String value,
      Supplier<Rejection> refusal,
      List<Write> writes) {
    StoredObject other = editor.find(toOne.owner(), id);
    if (other == null) {
      throw new RejectedException(refusal.get());
    }
    List<BoundRule> rules =
        passing(
            Verb.UPDATE,
            other.entity(),
            refusal,
            rule ->
                rule.lets(Edits.Field.VALUES, toOne, value)
                    && pairsNothingElse(rule, toOne, other)
                    && held(rule, other.entity(), id, other));
    Map<Property, @Nullable Object> set = new LinkedHashMap<>(rules.get(0).set());
    set.keySet().removeIf(property -> property == toOne || property.oneToOne());
    if (!set.isEmpty()) {
      writes.add(new Write(other.entity(), id, assignments(set).toList()));
    }
    expect(other.with(toOne, value), rules, refusal);
    return other;
  }

  /** Setting a further one-to-one would reach yet another object. */
  private static boolean pairsNothingElse(
      BoundRule rule, Relationship written, StoredObject object) {
    return rule.set().entrySet().stream()
        .allMatch(
            set ->
                set.getKey() == written
                    || !set.getKey().oneToOne()
                    || Values.same(set.getValue(), object.get(set.getKey())));
  }

  private Edits withSet(Entity entity, Key.Edit<DataObject>[] given, BoundRule rule) {
    return Edits.of(entity, Edits.toArray(editsOf(entity, given, rule)), editor.limits());
  }

  private static List<Write> writes(
      Entity entity, String id, Key.Edit<DataObject>[] given, BoundRule rule) {
    return new ArrayList<>(List.of(new Write(entity, id, editsOf(entity, given, rule))));
  }

  private static List<Key.Edit<DataObject>> editsOf(
      Entity entity, Key.Edit<DataObject>[] given, BoundRule rule) {
    return Stream.concat(
            Arrays.stream(given)
                .filter(edit -> !rule.set().containsKey(entity.propertyOrFormer(edit.property()))),
            assignments(rule.set()))
        .toList();
  }

  private static Stream<Key.Edit<DataObject>> assignments(Map<Property, @Nullable Object> values) {
    return values.entrySet().stream()
        .map(
            value ->
                new Key.Edit<DataObject>(
                    Edits.Field.VALUES.text(), value.getKey().name(), value.getValue()));
  }

  private Rejection refusal(Verb verb, Entity entity) {
    return refusal(verb.text(), entity, "", Stream.of(verb));
  }

  private Rejection refusal(String action, Entity entity, String more, Stream<Verb> verbs) {
    Stream<String> claims =
        verbs
            .flatMap(verb -> access.rulesFor(verb, entity).stream())
            .flatMap(rule -> rule.claims().stream());
    return Code.FORBIDDEN
        .because(
            "no rule lets this token "
                + action
                + " this "
                + entity
                + more
                + TokenHints.onClaims(access.actor(), claims))
        .rejection();
  }

  /** An insert and an update read alike, so that an upsert's answer is the same for both. */
  private Rejection refusal(Entity entity, Edits edits) {
    String inverses =
        Stream.concat(
                Arrays.stream(Edits.Field.values())
                    .flatMap(field -> edits.in(field).keySet().stream()),
                Stream.of(Verb.INSERT, Verb.UPDATE)
                    .flatMap(any -> access.rulesFor(any, entity).stream())
                    .flatMap(rule -> rule.set().keySet().stream()))
            .filter(property -> property instanceof Relationship side && !side.inverse().many())
            .map(property -> ((Relationship) property).inverse().toString())
            .distinct()
            .collect(joining(" and "));
    return refusal(
        "write",
        entity,
        " in this way"
            + (inverses.isEmpty()
                ? ""
                : ". Writing " + inverses + " through an inverse needs an update rule too"),
        Stream.of(Verb.INSERT, Verb.UPDATE));
  }

  /** A graph in which a new object's to-manys are empty, whatever had its id before. */
  private record WithoutMembers(Graph graph, ObjectKey owner) implements Graph {
    @Override
    public @Nullable StoredObject object(ObjectKey key) {
      return graph.object(key);
    }

    @Override
    public Set<String> members(Group group) {
      return isOwn(group) ? Set.of() : graph.members(group);
    }

    @Override
    public void scan(Group group, Consumer<String> action) {
      if (!isOwn(group)) {
        graph.scan(group, action);
      }
    }

    @Override
    public void preload(Collection<? extends GraphKey> keys) {
      graph.preload(keys);
    }

    private boolean isOwn(Group group) {
      return group instanceof Group.Side side && side.owner().equals(owner);
    }
  }
}
