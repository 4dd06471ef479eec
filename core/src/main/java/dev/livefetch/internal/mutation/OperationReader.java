package dev.livefetch.internal.mutation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.Filter;
import dev.livefetch.data.Key;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.predicate.Syntax;
import dev.livefetch.internal.predicate.Variables;
import dev.livefetch.internal.request.Clauses;
import dev.livefetch.internal.rule.Verb;
import dev.livefetch.internal.rule.WriteAccess;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.operation.ObjectRequest;
import dev.livefetch.operation.ResultOperation;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Turns the operations of one mutation into the public operations that a command uses. What can be
 * checked without data is checked here, before any of them runs.
 */
final class OperationReader {
  private final Model model;
  private final Limits limits;
  private final PredicateCache predicates;
  private final Map<String, Command> commands;
  private final String store;

  /** One budget for all the mutation's predicates, since each can repeat a large {@code $ref}. */
  private final WorkBudget binding;

  private final @Nullable WriteAccess access;
  private final References references;
  private final List<GraphKey> needs = new ArrayList<>(2);
  private final Set<OperationType> types = EnumSet.noneOf(OperationType.class);
  private long guardedSeq = Mutation.Traits.UNGUARDED;

  OperationReader(
      Model model,
      Limits limits,
      PredicateCache predicates,
      Map<String, Command> commands,
      String store,
      @Nullable WriteAccess access) {
    this.access = access;
    this.references = new References(/* idsOnly= */ access != null);
    this.model = model;
    this.limits = limits;
    this.predicates = predicates;
    this.commands = commands;
    this.store = store;
    this.binding = new WorkBudget(limits);
  }

  /** What the operations that were read so far will read. */
  List<GraphKey> needs() {
    return needs;
  }

  boolean hasRead(OperationType type) {
    return types.contains(type);
  }

  long guardedSeq() {
    return guardedSeq;
  }

  Step read(int index, @Nullable Object json) {
    OperationType type = OperationType.of(json);
    Fields fields = type.fieldsOf(json);
    types.add(type);
    if (access != null) {
      type.check(fields, access);
    }
    Step.Action action =
        switch (type) {
          case INSERT -> insert(clauses(fields));
          case UPDATE -> write(type, clauses(fields), ObjectRequest::update);
          case UPSERT -> write(type, clauses(fields), ObjectRequest::upsert);
          case DELETE -> remove(clauses(fields), Verb.DELETE, ObjectRequest::delete);
          case ERASE -> remove(clauses(fields), Verb.ERASE, ObjectRequest::erase);
          case UPDATE_WHERE -> updateWhere(clauses(fields));
          case DELETE_WHERE -> deleteWhere(clauses(fields));
          case FIRST -> first(clauses(fields));
          case REQUIRE -> require(clauses(fields));
          case CALL -> Calls.read(fields, commands, references);
        };
    String name = fields.optionalString("as");
    if (name != null) {
      references.declare(name, clauses(fields).entity());
    }
    // A command can run any number of fetches, and is bounded by its time instead.
    return new Step(index, name, type == OperationType.CALL ? WorkMeter.NONE : binding, action);
  }

  private Step.Action insert(Clauses clauses) {
    Object id = clauses.fields().has("id") ? id(clauses) : null;
    Function<NamedObjects, Key.Edit<DataObject>[]> edits = edits(clauses, id);
    Entity entity = clauses.entity();
    return names -> {
      String resolved = id == null ? "" : resolveId(names, id);
      GuardedWrites guarded = names.guarded();
      return guarded == null
          ? ObjectRequest.of(entity.name(), resolved).insert(edits.apply(names))
          : guarded.insert(entity, resolved, edits.apply(names));
    };
  }

  private Step.Action write(
      OperationType type,
      Clauses clauses,
      BiFunction<
              ObjectRequest<DataObject>,
              Key.Edit<DataObject>[],
              ResultOperation<DataObject, Rejection>>
          verb) {
    Object id = id(clauses);
    Function<NamedObjects, Key.Edit<DataObject>[]> edits = edits(clauses, id);
    Function<NamedObjects, ObjectRequest<DataObject>> object = object(clauses, id);
    Entity entity = clauses.entity();
    return names -> {
      ObjectRequest<DataObject> request = object.apply(names);
      GuardedWrites guarded = names.guarded();
      return guarded == null
          ? verb.apply(request, edits.apply(names))
          : guarded.write(
              type,
              entity,
              resolveId(names, id),
              edits.apply(names),
              allowed -> verb.apply(request, allowed));
    };
  }

  private Step.Action remove(
      Clauses clauses,
      Verb verb,
      Function<ObjectRequest<DataObject>, ResultOperation<DataObject, Rejection>> operation) {
    Object id = id(clauses);
    Function<NamedObjects, ObjectRequest<DataObject>> object = object(clauses, id);
    if (id instanceof String known) {
      clauses.entity().relationships().stream()
          .filter(Relationship::many)
          .forEach(many -> needs.add(new Group.Side(store, many, known)));
    }
    Entity entity = clauses.entity();
    boolean ifExists = clauses.fields().flag("ifExists", /* absent= */ false);
    if (ifExists && clauses.fields().has("as")) {
      throw Code.MALFORMED.at("as", "with \"ifExists\" there may be no object for \"as\" to name");
    }
    return names -> {
      GuardedWrites guarded = names.guarded();
      if (guarded != null) {
        guarded.guard().remove(verb, entity, resolveId(names, id));
      }
      if (ifExists && !names.exists(entity, resolveId(names, id))) {
        return ResultOperation.success(
            new DataObject(entity.name(), resolveId(names, id), 0, Map.of()));
      }
      return operation.apply(object.apply(names));
    };
  }

  private Step.Action updateWhere(Clauses clauses) {
    clauses.fields().required("where");
    Function<NamedObjects, FetchRequest<DataObject>> matches = matches(clauses);
    Function<NamedObjects, Key.Edit<DataObject>[]> edits = edits(clauses, /* id= */ null);
    return names ->
        matches.apply(names).updateAll(edits.apply(names)).map(count -> Map.of("count", count));
  }

  private Step.Action deleteWhere(Clauses clauses) {
    clauses.fields().required("where");
    Function<NamedObjects, FetchRequest<DataObject>> matches = matches(clauses);
    return names -> matches.apply(names).deleteAll().map(count -> Map.of("count", count));
  }

  private Step.Action first(Clauses clauses) {
    clauses.fields().required("as");
    Function<NamedObjects, FetchRequest<DataObject>> matches = matches(clauses);
    return names -> matches.apply(names).firstOrFail();
  }

  private Step.Action require(Clauses clauses) {
    boolean wanted = clauses.fields().flag("exists", /* absent= */ true);
    clauses.fields().required("where");
    Function<NamedObjects, FetchRequest<DataObject>> matches = matches(clauses);
    return names ->
        (wanted ? matches.apply(names).requireSome() : matches.apply(names).requireNone())
            .map(exists -> Map.of("exists", exists));
  }

  /** Reads {@code ifVersion}, {@code ifUnchangedSince} and {@code if}. */
  private Function<NamedObjects, ObjectRequest<DataObject>> object(Clauses clauses, Object id) {
    String entity = clauses.entity().name();
    long version = clauses.fields().count("ifVersion", -1);
    long seq = clauses.fields().count("ifUnchangedSince", -1);
    guardedSeq = seq < 0 ? guardedSeq : Math.min(guardedSeq, seq);
    Function<NamedObjects, Filter<DataObject>> condition = filter(clauses, "if");
    return names -> {
      ObjectRequest<DataObject> request = ObjectRequest.of(entity, resolveId(names, id));
      if (version >= 0) {
        request = request.ifVersion(version);
      }
      if (seq >= 0) {
        request = request.ifUnchangedSince(seq);
      }
      return condition == null ? request : request.onlyIf(condition.apply(names));
    };
  }

  /** Reads {@code where}, {@code sort} and {@code limit}. */
  private Function<NamedObjects, FetchRequest<DataObject>> matches(Clauses clauses) {
    Function<NamedObjects, Filter<DataObject>> where = filter(clauses, "where");
    clauses.sort(/* grouped= */ false);
    FetchRequest<DataObject> request = FetchRequest.of(clauses.entity().name());
    for (String key : clauses.fields().strings("sort")) {
      request = request.sortedBy(key);
    }
    FetchRequest<DataObject> sorted =
        clauses.fields().has("limit") ? request.limit(limit(clauses)) : request;
    return names -> where == null ? sorted : sorted.where(where.apply(names));
  }

  /** In a fetch 0 means no limit, which here would turn a slip into a change of everything. */
  private static long limit(Clauses clauses) {
    return clauses.fields().atLeast("limit", 1, "at least 1, or left out to take every match");
  }

  /** Returns null if the operation lacks the field. */
  private @Nullable Function<NamedObjects, Filter<DataObject>> filter(
      Clauses clauses, String field) {
    String text = clauses.fields().optionalString(field);
    if (text == null) {
      return null;
    }
    Syntax syntax = Faults.at(field, () -> predicates.parse(text));
    Map<String, @Nullable Object> given = new LinkedHashMap<>();
    clauses
        .fields()
        .map("variables")
        .forEach(
            (name, value) ->
                given.put(name, Faults.at("variables." + name, () -> references.read(value))));
    Variables variables = Variables.of(given);
    // Only a check. The operation binds the predicate with the real values when it runs.
    clauses.condition(
        field,
        syntax,
        variable -> variables.valueOf(variable) == null ? null : Variables.UNBOUND,
        binding);
    return names -> Filter.of(text, Faults.at(field, () -> names.resolveAll(given)));
  }

  private Function<NamedObjects, Key.Edit<DataObject>[]> edits(
      Clauses clauses, @Nullable Object id) {
    EditsReader reader = new EditsReader(clauses, references);
    reader.needs(store, id instanceof String known ? known : null, needs);
    return reader.edits();
  }

  private Clauses clauses(Fields fields) {
    return Clauses.of(Names.inMutations(model), fields, limits);
  }

  /** Returns an id or a reference to one. */
  private Object id(Clauses clauses) {
    Object given = clauses.fields().required("id");
    return Faults.at(
        "id",
        () -> {
          Object input = references.read(given);
          if (input instanceof NamedObjects.Reference) {
            return input;
          }
          String id = Ids.id(input, "the id", limits);
          needs.add(new ObjectKey(store, clauses.entity().root(), id));
          return id;
        });
  }

  private String resolveId(NamedObjects names, Object id) {
    return id instanceof String known
        ? known
        : Faults.at("id", () -> Ids.id(names.resolve(id), "the id", limits));
  }
}
